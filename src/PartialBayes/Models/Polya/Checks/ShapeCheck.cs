using MathNet.Numerics.Statistics;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// A Pólya model gives all rows one shape. Where rows differ in shape, it takes a light-tailed row's largest residual
/// for an outlier, and its p-values are too small. The sign is that rows' kurtoses vary more than in data from the fit.
/// </summary>
internal static class ShapeCheck
{
    // The values looked at, the replicates of each row, and the trees that they come from. More of each would make the
    // check surer, and slower.
    private const int MostValues = 250_000;
    private const int Replicates = 3;
    private const int Trees = 32;

    // With fewer rows the standard error cannot be trusted, and with fewer df a row's kurtosis is all but fixed.
    private const int LeastRows = 4 * Trees;
    private const double LeastDf = 3;

    // A finding must be this many standard errors from the prediction, and this many times it.
    private const double Certain = 3;
    private const double Matters = 1.05;

    /// <summary>The finding, or null.</summary>
    public static string? Of(RowSet all, Tree[] trees, ulong seed, Work work)
    {
        Design design = all.Design;
        NoiseRow[] rows = RowSet.Spread(all.Count, Math.Max(1, MostValues / design.Samples))
            .Select(all.Locate)
            .Select(place => all.Blocks[place.Block].Noise(place.Row, design, 1))
            .Where(row => row is { Df: >= LeastDf, Variance: > 0 })
            .ToArray();
        if (rows.Length < LeastRows)
        {
            return null;
        }

        double[] seen = SquaredDeviations([.. rows.Select(ObservedKurtosis)]);
        double[] predicted = SquaredDeviations(PredictedKurtoses(rows, design, trees, seed, work));
        double error = Math.Sqrt(seen.Variance() / seen.Length + predicted.Variance() / predicted.Length);
        double ratio = seen.Mean() / predicted.Mean();
        return ratio > Matters && seen.Mean() - predicted.Mean() > Certain * error
            ? "Shapes: the rows differ in the shape of their noise "
                + $"(their kurtosis varies {100 * (ratio - 1):F0}% more than the model predicts). "
                + "A Pólya model's small p-values are then somewhat too small; model 'normal' is the safer choice."
            : null;
    }

    private static double ObservedKurtosis(NoiseRow row) =>
        Kurtosis(Array.ConvertAll(row.Residuals.ToArray(), value => (double)value));

    // The rows are dealt to the trees, and drawn again with their own missing values.
    private static double[] PredictedKurtoses(NoiseRow[] rows, Design design, Tree[] trees, ulong seed, Work work)
    {
        double[] complete = design.Basis(design.Complete);
        List<double>[] parts = work.Map(Trees, part =>
        {
            Tree tree = trees[part * trees.Length / Trees];
            var random = new RandomStream(seed, (ulong)part);
            var kurtoses = new List<double>();
            for (int row = part; row < rows.Length; row += Trees)
            {
                work.Check();
                Pattern pattern = rows[row].Pattern;
                double[] basis = ReferenceEquals(pattern, design.Complete) ? complete : design.Basis(pattern);
                for (int replicate = 0; replicate < Replicates; replicate++)
                {
                    kurtoses.Add(Kurtosis(Residuals(tree, pattern, basis, random)));
                }
            }

            return kurtoses;
        });
        return [.. parts.SelectMany(part => part)];
    }

    private static double[] Residuals(Tree tree, Pattern pattern, double[] basis, RandomStream random)
    {
        double[] noise = new double[pattern.RootWeights.Length];
        tree.Sample(noise, random);
        for (int j = 0; j < noise.Length; j++)
        {
            noise[j] = pattern.RootWeights[j] > 0 ? noise[j] : 0;
        }

        for (int start = 0; start < basis.Length; start += noise.Length)
        {
            Spans.AddScaled(noise, -Spans.Dot(noise, basis.AsSpan(start)), basis.AsSpan(start));
        }

        return noise;
    }

    private static double Kurtosis(double[] residuals) =>
        residuals.Sum(value => value * value * value * value) / Math.Pow(Spans.Dot(residuals, residuals), 2);

    private static double[] SquaredDeviations(double[] values)
    {
        double mean = values.Mean();
        return Array.ConvertAll(values, value => (value - mean) * (value - mean));
    }
}
