using PartialBayes.Inference;
using PartialBayes.Rows;
using PartialBayes.SharedNoise;
using PartialBayes.SharedNoise.Contrasts;
using PartialBayes.SharedNoise.Residuals;
using PartialBayes.Support;

namespace PartialBayes.Reports;

/// <summary>How much shared noise was taken out, which samples carry it, and whether it looked like noise.</summary>
internal static class SharedNoiseAccount
{
    private const int MostSamplesNamed = 3;

    // Shares of noise in the bulk from which it is called noise, and up to which it is called effects.
    private const double MostlyNoise = 0.8, MostlyEffects = 0.4;

    private const string OfPart = "This is a part of a fit. Ask the whole fit about its shared noise.";

    public static SharedNoiseReport Of(FittedRows fit, Contrast? contrast, Work work)
    {
        SharedFit shared = fit.Shared ?? throw new InputException("This fit was made without shared_noise.");
        SharedStructure structure = shared.Structure ?? throw new InputException(SharedFit.WhyPlain(fit.Rows, work));
        InputException.Require(shared.Inherited is null, OfPart);
        double[][] contrasts = new TestedContrasts(fit, contrast).Weights;
        InputException.Require(contrasts.Length == 1, "A report on shared noise needs one contrast, not an F test.");

        Removal removal = AdjustedEstimates.Remove(fit, contrasts, work)!;
        double[] left = [.. removal.Changes.Select(row => row.VarianceLeft).Where(double.IsFinite)];
        double removed = left.Length == 0 ? 0 : Math.Max(0, 1 - Spans.Median(left));
        double[] shares = structure.SampleShares();
        var found = AdjustedEstimates.Discoveries(removal, work);
        string?[] lines =
        [
            $"Shared noise, for '{AdjustedEstimates.Label(fit, removal)}': taking it out lowers the variance "
                + $"of the median row's estimate by {100 * removed:F0}%.",
            Carriers(fit.Design, shares),
            Verdict(removal),
            AdjustedEstimates.Warning(fit, removal, found),
        ];
        return new()
        {
            SampleShare = shares,
            PlainStatistic = Array.ConvertAll(removal.Changes, row => row.Plain),
            NoiseStatistic = Array.ConvertAll(removal.Changes, row => row.Noise),
            VarianceRemoved = removed,
            NoiseShare = removal.NoiseShare,
            PlainDiscoveries = found.Plain,
            KeptDiscoveries = found.Kept,
            Text = string.Join("\n- ", lines.OfType<string>()),
        };
    }

    /// <summary>For a summary: of the default contrast. Null for a fit without the option.</summary>
    public static string? InWords(FittedRows fit, Work work)
    {
        if (fit.Shared is not { } shared)
        {
            return null;
        }

        double[] contrast = Contrast.Resolve(null, fit.Design)[0];
        return shared switch
        {
            { Structure: null } => SharedFit.WhyPlain(fit.Rows, work),
            { Inherited: not null } => OfPart,
            _ when fit.Design.Complete.Load(contrast, new double[contrast.Length]) => Of(fit, null, work).Text,
            _ => "Shared noise is taken out of each test.\n- " + Carriers(fit.Design, shared.Structure.SampleShares()),
        };
    }

    private static string Carriers(Design design, double[] shares)
    {
        string[]? names = design.SampleNames.Length > 0 ? design.SampleNames : null;
        var largest = shares.Index().OrderByDescending(sample => sample.Item).Take(MostSamplesNamed)
            .Select(sample => $"{Names.Place("sample", sample.Index, names)} ({100 * sample.Item:F0}%)");
        return shares.Sum() == 0
            ? "The residuals show none: the rows look independent."
            : $"Its largest carriers are {string.Join(", ", largest)}; an even share is {100.0 / shares.Length:G2}%.";
    }

    private static string Verdict(Removal removal)
    {
        if (double.IsNaN(removal.BulkRatio))
        {
            return "Too few rows can estimate this contrast to learn from, so nothing was taken out of the estimates.";
        }

        if (double.IsInfinity(removal.BulkRatio))
        {
            return "The bulk of the rows looks like effects: most are far from 0, so nothing was taken out.";
        }

        string looks = removal.NoiseShare switch
        {
            >= MostlyNoise => "like noise",
            > MostlyEffects => "like both noise and small effects",
            _ => "like effects",
        };
        return $"The bulk of the rows looks {looks}: its variance is {removal.BulkRatio:G2} times what the residuals "
            + $"predict, and {100 * removal.NoiseShare:F0}% of it was taken for noise.";
    }
}
