using MathNet.Numerics.Statistics;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>Where rows differ in shape, their kurtoses vary more than in data drawn from the fit.</summary>
internal static class ReplicateCheck
{
    // The replicates of each row, and the trees that they come from. More would make the check surer, and slower.
    private const int Replicates = 3;
    private const int Trees = 32;

    // The least ratio of the spreads that matters.
    private const double Matters = 1.05;

    /// <summary>What shows that the rows differ, or null.</summary>
    public static string? Of(NoiseRow[] rows, Design design, Tree[] trees, ulong seed, Work work)
    {
        double[] seen = SquaredDeviations([.. rows.Select(ObservedKurtosis)]);
        double[] predicted = SquaredDeviations(PredictedKurtoses(rows, design, trees, seed, work));
        double error = Math.Sqrt(seen.Variance() / seen.Length + predicted.Variance() / predicted.Length);
        double ratio = seen.Mean() / predicted.Mean();
        return ratio > Matters && seen.Mean() - predicted.Mean() > Kurtosis.Certain * error
            ? $"their kurtosis varies {100 * (ratio - 1):F0}% more than the model predicts"
            : null;
    }

    private static double ObservedKurtosis(NoiseRow row) =>
        Kurtosis.Of(Array.ConvertAll(row.Residuals.ToArray(), value => (double)value));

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
                    kurtoses.Add(Kurtosis.Of(Residuals(tree, pattern, basis, random)));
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

        GramSchmidt.Residualize(noise, basis);
        return noise;
    }

    private static double[] SquaredDeviations(double[] values)
    {
        double mean = values.Mean();
        return Array.ConvertAll(values, value => (value - mean) * (value - mean));
    }
}
