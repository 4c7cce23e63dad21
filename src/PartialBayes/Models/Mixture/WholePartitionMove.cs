using PartialBayes.Posterior;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// With a handful of rows the paper's prior has two modes, one cluster and many, and little between them. This move
/// jumps from one to the other with the atoms and c integrated out. Many clusters are proposed by seating the rows in
/// turn, as a Chinese restaurant of concentration `rows` would given their likelihoods.
/// </summary>
internal static class WholePartitionMove
{
    public const int MostRows = 24;

    /// <summary>Takes each row's bin and cluster, the clusters numbered in order of appearance. Returns the new clusters, or null.</summary>
    public static int[]? Propose(int[] binOf, int[] clusters, VarianceBins bins, DirichletProcess process, RandomStream random)
    {
        int rows = binOf.Length, dimensions = process.Dimensions, count = 0;
        bool splits = clusters.Max() == 0;
        int[] many = splits ? new int[rows] : clusters, sizes = new int[rows];
        InverseChiSquare[] laws = [.. Enumerable.Range(0, (rows + 1) * dimensions).Select(i => process.Base[i % dimensions])];
        double Evidence(int cluster, int bin, bool seats)
        {
            double log = 0;
            for (int d = 0; d < dimensions; d++)
            {
                ref InverseChiSquare law = ref laws[cluster * dimensions + d];
                log += law.LogEvidence(2 * bins.HalfDf[d][bin], 2 * bins.HalfSquares[d][bin]);
                law = seats ? bins.Posterior(bin, d, law) : law;
            }

            return log;
        }

        // The posterior of the many clusters over their chance of being proposed, over the posterior of one cluster.
        double logRatio = -Math.Log(rows);
        double[] chances = new double[rows];
        for (int row = 0; row < rows; row++)
        {
            for (int k = 0; k <= count; k++)
            {
                chances[k] = Math.Log(k < count ? sizes[k] : rows) + Evidence(k, binOf[row], seats: false);
            }

            double logTotal = Special.LogSum(chances.AsSpan(0, count + 1));
            many[row] = splits ? random.Pick([.. chances.Take(count + 1).Select(log => Math.Exp(log - logTotal))], 1) : many[row];
            Evidence(many[row], binOf[row], seats: true);
            logRatio += logTotal - Math.Log(Math.Max(row, 1)) - Evidence(rows, binOf[row], seats: true);
            if (sizes[many[row]]++ == 0 && count++ > 0)
            {
                logRatio += Math.Log(process.Concentration.NewClusterWeight(count - 1) / rows);
            }
        }

        return count > 1 && random.Accepts(splits ? logRatio : -logRatio) ? splits ? many : new int[rows] : null;
    }
}
