using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>The posterior's trees, as the reports see them.</summary>
/// <param name="trees">One for each draw.</param>
/// <param name="seed">It keys the replicates, so that they follow the fit's seed.</param>
internal sealed class LearnedShape(Tree[] trees, ulong seed) : ILearnedShape
{
    // More of each make the prediction surer, and the check slower.
    private const int UsedTrees = 32, Values = 100_000, MostRows = 8192;

    public double[][] Densities(double[] points) =>
        [.. trees.Select(tree => Array.ConvertAll(points, tree.StandardDensity))];

    public string? CompareRows(RowSet rows, Work work) => ShapeCheck.Of(rows, trees, seed, work);

    public ValueTally PredictTally(Design design)
    {
        int samples = design.Samples;
        int rowsPerTree = Math.Clamp(Values / samples, UsedTrees, MostRows) / UsedTrees;
        double[] roots = design.Complete.RootWeights;
        double[,] values = new double[rowsPerTree * UsedTrees, samples];
        double[] noise = new double[rowsPerTree * samples];
        var random = new RandomStream(seed, 0);
        for (int part = 0; part < UsedTrees; part++)
        {
            trees[part * trees.Length / UsedTrees].Sample(noise, random);
            for (int i = 0; i < noise.Length; i++)
            {
                var (row, sample) = Math.DivRem(i, samples);
                values[part * rowsPerTree + row, sample] = roots[sample] > 0 ? noise[i] / roots[sample] : 0;
            }
        }

        double[,] matrix = new double[samples, design.Columns];
        for (int i = 0; i < design.Matrix.Length; i++)
        {
            matrix[i % samples, i / samples] = design.Matrix[i];
        }

        double[] weights = Array.ConvertAll(roots, root => root * root);
        var replicate = new Dataset(new(values)) { Design = new(matrix), Weights = new(weights) };
        return LeastSquares.Reduce(replicate, default, new() { Threads = 1 }).Tally;
    }
}
