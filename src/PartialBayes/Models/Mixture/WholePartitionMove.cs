using PartialBayes.Posterior;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// With a handful of rows the paper's prior has two modes, one cluster and many, and little between them. This move
/// jumps from one to the other with the atoms and c integrated out. Many clusters are proposed by seating the rows in
/// turn, as a Chinese restaurant of concentration `rows` would given their likelihoods.
/// </summary>
internal static class WholePartitionMove
{
    /// <summary>Its cost grows as the rows squared, and with more rows a whole partition is seldom accepted.</summary>
    public const int MostRows = 24;

    /// <summary>
    /// Takes each row's bin and cluster, the clusters numbered in order of appearance. Returns the new clusters, or
    /// null.
    /// </summary>
    public static int[]? Propose(
        int[] binOf, int[] clusters, VarianceBins bins, DirichletProcess process, RandomStream random)
    {
        int rows = binOf.Length;
        int dimensions = process.Dimensions;
        bool splits = clusters.Max() == 0;
        int[] many = splits ? new int[rows] : clusters;
        int[] sizes = new int[rows];
        int count = 0;

        // The posterior of each of the many clusters, and last that of the one cluster of all rows.
        InverseChiSquare[] laws = [.. Enumerable.Repeat(process.Base, rows + 1).SelectMany(prior => prior)];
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
            if (splits)
            {
                many[row] = random.Pick([.. chances.Take(count + 1).Select(log => Math.Exp(log - logTotal))], 1);
            }

            Evidence(many[row], binOf[row], seats: true);
            logRatio += logTotal - Math.Log(Math.Max(row, 1)) - Evidence(rows, binOf[row], seats: true);
            if (sizes[many[row]] == 0)
            {
                logRatio += count > 0 ? Math.Log(process.Concentration.NewClusterWeight(count) / rows) : 0;
                count++;
            }

            sizes[many[row]]++;
        }

        if (count == 1 || !random.Accepts(splits ? logRatio : -logRatio))
        {
            return null;
        }

        return splits ? many : new int[rows];
    }
}
