using PartialBayes.Inference;
using PartialBayes.Models;
using PartialBayes.Rows;
using PartialBayes.SharedNoise.Residuals;
using PartialBayes.Support;

namespace PartialBayes.Reports;

/// <summary>
/// Compares the residuals with what the fitted model predicts. A finding must be both large enough to matter and four
/// standard errors from the prediction: with 20,000 rows, everything is significant.
/// </summary>
internal static class ModelCheck
{
    // Standard errors. Fewer would find smaller faults, and raise false alarms.
    private const double Certain = 4;

    // The least that matters of each finding: gaps in skewness and kurtosis, and ratios of variances.
    private const double LeastSkew = 0.15, LeastKurtosis = 0.1, LeastTrend = 1.3, LeastSampleShare = 1.5;

    // Of the squared correlation between rows' residuals, over that of independent rows.
    private const double LeastLikeness = 1.1;

    private const int LeastRows = 20, MostSamplesNamed = 3;

    /// <summary>A sentence for each finding, with the option that suits it.</summary>
    public static List<string> Findings(FittedRows fit, Work work)
    {
        List<string> findings = OfShape(fit, work);
        if (ChecksResiduals(fit))
        {
            findings.AddRange(Samples(fit.Design, fit.Rows.Tally));
        }

        if (Likeness(fit) is { } likeness)
        {
            findings.Add(likeness);
        }

        if (Trend(fit) is { } trend)
        {
            findings.Add(trend);
        }

        return findings;
    }

    /// <summary>The tally is of the residuals of least squares, which a fit with shared noise does not model.</summary>
    public static bool ChecksResiduals(FittedRows fit) =>
        fit.Rows.Tally.Shaped >= LeastRows && fit.Definition.HasOneVariance && fit.Shared?.Structure is null;

    private static List<string> OfShape(FittedRows fit, Work work)
    {
        var findings = new List<string?>();
        if (ChecksResiduals(fit))
        {
            ValueTally? predicted = fit.Prior.Noise.Shape?.PredictTally(fit.Design);
            findings.Add(Skew(fit, predicted));
            findings.Add(Tails(fit, predicted));
        }

        findings.Add(fit.Prior.Noise.Shape?.CompareRows(fit.Rows, work));
        return [.. findings.OfType<string>()];
    }

    /// <summary>What a fit that learns the shape warns of: the findings that make its p-values too small.</summary>
    public static List<string> Warnings(FittedRows fit, Work work)
    {
        List<string> warnings = OfShape(fit, work);
        if (ChecksResiduals(fit) && (Samples(fit.Design, fit.Rows.Tally).Any() || Likeness(fit) is not null))
        {
            warnings.Add("Samples: they differ in their noise, or the rows share it; the summary says how. Where most "
                + "samples of a group share a shift, a Pólya model takes the others for outliers and the shift for an "
                + $"effect, and makes false discoveries. Use model '{Catalogue.Default.Name}', with shared_noise.");
        }

        return warnings;
    }

    // Only where the option has enough to learn from.
    private static string? Likeness(FittedRows fit)
    {
        ValueTally tally = fit.Rows.Tally;
        int df = fit.Design.Complete.RootWeights.Count(weight => weight > 0) - fit.Design.Complete.Rank;
        if (fit.Shared is not null || df < SharedStructure.LeastDf || tally.Shaped < SharedStructure.LeastRows)
        {
            return null;
        }

        double likeness = tally.PairSquares / tally.PairExpected;
        return likeness > Math.Max(LeastLikeness, 1 + Certain * Math.Sqrt(2 / tally.Pairs))
            ? $"Shared noise: the rows' residuals are alike, and fill only about {df / likeness:F1} of their "
                + $"{df} dimensions. That costs power, and makes the false discoveries come in bursts. "
                + $"Use shared_noise, with the '{Catalogue.Default.Name}' model, if most rows should be null."
            : null;
    }

    private static string? Trend(FittedRows fit)
    {
        if (fit.Design.TestsLocation || !fit.Definition.PoolsRows)
        {
            return null;
        }

        MeanThirds? thirds = MeanThirds.Of(fit.Rows, fit.ScaleOf);
        double rise = Math.Abs(thirds?.LogVarianceRise ?? 0);
        if (thirds is null || !(rise > Math.Max(Math.Log(LeastTrend), Certain * thirds.RiseError)))
        {
            return null;
        }

        string direction = thirds.LogVarianceRise > 0 ? "large" : "small";
        string remark = fit.HasTrend ? ", even after the fitted trend" : "";
        return $"Trend: the variance is {Math.Exp(rise):F1} times as {direction} in the highest third "
            + $"of the means as in the lowest{remark}. Use trend, on the mean.";
    }

    private static string? Skew(FittedRows fit, ValueTally? predicted)
    {
        static Moment Of(ValueTally tally) => Moment.Of(tally.Cubes, tally.CubesSquared, tally.CubesUnit, tally.Shaped);

        // Pairs and groups of two have residuals that cannot be skewed.
        ValueTally tally = fit.Rows.Tally;
        bool canSkew = tally.CubesUnit > 1e-6 * tally.Shaped;
        Moment seen = Of(tally);
        Moment expected = predicted is not null && fit.Definition.LearnsSkew ? Of(predicted) : default;
        return canSkew && seen.IsFarFrom(expected, LeastSkew)
            ? $"Skew: the residuals have skewness {seen.Value:F2} where the model predicts {expected.Value:F2}. "
                + fit.Definition.AdviceOnSkew
            : null;
    }

    private static string? Tails(FittedRows fit, ValueTally? predicted)
    {
        static Moment Of(ValueTally tally) =>
            Moment.Of(3 * tally.Fourths, 9 * tally.FourthsSquared, tally.FourthsUnit, tally.Shaped);

        Moment seen = Of(fit.Rows.Tally);
        Moment expected = predicted is null ? default : Of(predicted);
        if (!seen.IsFarFrom(expected, LeastKurtosis))
        {
            return null;
        }

        string weight = seen.Value > expected.Value ? "heavier" : "lighter";
        string advice = predicted is null
            ? "Model 'polya' learns the tails."
            : "One shape does not fit all rows; the Normal model is the safer choice.";
        return $"Tails: the residuals have {weight} tails than the model predicts "
            + $"(kurtosis {3 + seen.Value:F2} against {3 + expected.Value:F2}). {advice}";
    }

    private static IEnumerable<string> Samples(Design design, ValueTally seen)
    {
        // A sample that the design fits exactly has no residual to judge.
        double leastExpected = 1e-3 * seen.Shaped / design.Samples;
        int[] used = [.. Enumerable.Range(0, design.Samples).Where(j => seen.SampleExpected[j] > leastExpected)];
        double Share(int j) => seen.SampleSquares[j] / seen.SampleExpected[j];
        double typical = Spans.Median(used.Select(Share));
        double limit = Math.Max(LeastSampleShare, 1 + 2 * Certain * Math.Sqrt(2 / seen.Shaped));

        string[]? names = design.SampleNames.Length > 0 ? design.SampleNames : null;
        return used.OrderByDescending(Share).Take(MostSamplesNamed).Where(j => Share(j) / typical > limit).Select(j =>
            $"Outlying sample: {Names.Place("sample", j, names)} has {Share(j) / typical:F1} times the typical share "
            + "of the residual variance. Check it, and drop it if it is faulty; "
            + "otherwise shared_noise allows for it.");
    }

    /// <summary>A skewness or an excess kurtosis, with its standard error.</summary>
    private readonly record struct Moment(double Value, double Error)
    {
        public static Moment Of(double sum, double squares, double unit, double count) =>
            new(sum / unit, Math.Sqrt(Math.Max(0, squares - sum * sum / count)) / unit);

        public bool IsFarFrom(Moment other, double matters) =>
            Math.Abs(Value - other.Value) > Math.Max(matters, Certain * double.Hypot(Error, other.Error));
    }
}
