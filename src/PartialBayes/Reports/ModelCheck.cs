using PartialBayes.Inputs;
using PartialBayes.Models.Polya;
using PartialBayes.Rows;

namespace PartialBayes.Reports;

/// <summary>
/// Compares the residuals with what the fitted model predicts. A finding must be both large enough to matter and four
/// standard errors from the prediction: with 20,000 rows, everything is significant.
/// </summary>
internal static class ModelCheck
{
    private const double Certain = 4;

    /// <summary>A sentence for each finding, with the option that suits it.</summary>
    public static List<string> Findings(Fit fit, Work work)
    {
        List<string> findings = OfShape(fit, work);
        if (ChecksResiduals(fit))
        {
            Samples(fit.Rows.Design, fit.Rows.Tally, findings);
        }

        if (!fit.Rows.Design.TestsLocation && fit.Model != Model.T && MeanThirds.Of(fit.Rows, fit.ScaleOf) is { } thirds
            && Math.Abs(thirds.LogVarianceRise) > Math.Max(Math.Log(1.3), Certain * thirds.RiseError))
        {
            findings.Add($"Trend: the variance is {Math.Exp(Math.Abs(thirds.LogVarianceRise)):F1} times as {(thirds.LogVarianceRise > 0 ? "large" : "small")} in the highest third "
                + $"of the means as in the lowest{(fit.HasTrend ? ", even after the fitted trend" : "")}. Use trend, on the mean.");
        }

        return findings;
    }

    public static bool ChecksResiduals(Fit fit) => fit.Rows.Tally.Shaped >= 20 && fit.Model != Model.UnequalVariances;

    /// <summary>The findings on the shape of the noise. A Pólya fit relies on that shape, so it warns of them.</summary>
    public static List<string> OfShape(Fit fit, Work work)
    {
        var findings = new List<string>();
        if (ChecksResiduals(fit))
        {
            ValueTally? predicted = fit.Prior.Noise is PolyaPosterior polya ? Replicate(polya, fit.Rows.Design) : null;
            Skew(fit, fit.Rows.Tally, predicted, findings);
            Tails(fit, fit.Rows.Tally, predicted, findings);
        }

        if (ShapeCheck.Of(fit, work) is { } shapes)
        {
            findings.Add(shapes);
        }

        return findings;
    }

    private static void Skew(Fit fit, ValueTally seen, ValueTally? predicted, List<string> findings)
    {
        static (double Value, double Error) Of(ValueTally tally) => Ratio(tally.Cubes, tally.CubesSquared, tally.CubesUnit, tally.Shaped);

        // Pairs and groups of two have residuals that cannot be skewed.
        if (seen.CubesUnit > 1e-6 * seen.Shaped && Gap(Of(seen), predicted is null || fit.Model == Model.Polya ? default : Of(predicted), 0.15) is { } expected)
        {
            findings.Add($"Skew: the residuals have skewness {Of(seen).Value:F2} where the model predicts {expected:F2}. " + fit.Model switch
            {
                Model.Polya => "Small p-values may be too small; model 'normal' is the safer choice, and 'polya_median' allows for a skew that all rows share.",
                Model.PolyaMedian => "Small p-values may be too small; no model here fits it, so try another transformation.",
                _ => "With groups of unequal size that makes small p-values too small; model 'polya_median' allows for a skew that all rows share.",
            });
        }
    }

    private static void Tails(Fit fit, ValueTally seen, ValueTally? predicted, List<string> findings)
    {
        static (double Value, double Error) Of(ValueTally tally) => Ratio(3 * tally.Fourths, 9 * tally.FourthsSquared, tally.FourthsUnit, tally.Shaped);
        if (Gap(Of(seen), predicted is null ? default : Of(predicted), 0.1) is { } expected)
        {
            findings.Add($"Tails: the residuals have {(Of(seen).Value > expected ? "heavier" : "lighter")} tails than the model predicts (kurtosis {3 + Of(seen).Value:F2} against {3 + expected:F2}). "
                + (fit.Prior.Noise is PolyaPosterior ? "One shape does not fit all rows; the Normal model is the safer choice." : "Model 'polya' learns the tails."));
        }
    }

    private static void Samples(Design design, ValueTally seen, List<string> findings)
    {
        int[] used = [.. Enumerable.Range(0, design.Samples).Where(j => seen.SampleExpected[j] > 1e-3 * seen.Shaped / design.Samples)];
        double Share(int j) => seen.SampleSquares[j] / seen.SampleExpected[j];
        double typical = Spans.Median(used.Select(Share));
        foreach (int j in used.OrderByDescending(Share).Take(3).Where(j => Share(j) / typical > Math.Max(1.5, 1 + 2 * Certain * Math.Sqrt(2 / seen.Shaped))))
        {
            findings.Add($"Outlying sample: {Names.Place("sample", j, design.SampleNames.Length > 0 ? design.SampleNames : null)} has {Share(j) / typical:F1} times the typical share "
                + "of the residual variance. Check it, and drop it or give it a lower weight (limma's arrayWeights estimates them).");
        }
    }

    private static (double Value, double Error) Ratio(double sum, double squares, double unit, double count) => (sum / unit, Math.Sqrt(Math.Max(0, squares - sum * sum / count)) / unit);

    // The prediction, if what was seen is far from it.
    private static double? Gap((double Value, double Error) seen, (double Value, double Error) predicted, double matters) =>
        Math.Abs(seen.Value - predicted.Value) > Math.Max(matters, Certain * double.Hypot(seen.Error, predicted.Error)) ? predicted.Value : null;

    // Complete rows of noise from the posterior's trees, put through the same least squares.
    private static ValueTally Replicate(PolyaPosterior posterior, Design design)
    {
        int samples = design.Samples, rows = Math.Clamp(100_000 / samples, 32, 8192) / 32 * 32;
        double[,] values = new double[rows, samples], matrix = new double[samples, design.Columns];
        double[] noise = new double[rows / 32 * samples], weights = Array.ConvertAll(design.Complete.RootWeights, root => root * root);
        var random = new RandomStream(posterior.Seed, 0);
        for (int part = 0; part < 32; part++)
        {
            posterior.Trees[part * posterior.Trees.Length / 32].Sample(noise, random);
            for (int i = 0; i < noise.Length; i++)
            {
                values[part * rows / 32 + i / samples, i % samples] = weights[i % samples] > 0 ? noise[i] / design.Complete.RootWeights[i % samples] : 0;
            }
        }

        for (int i = 0; i < design.Matrix.Length; i++)
        {
            matrix[i % samples, i / samples] = design.Matrix[i];
        }

        return LeastSquares.Reduce(new(new(values)) { Design = new(matrix), Weights = new(weights) }, Model.Normal, new() { Threads = 1 }).Tally;
    }
}
