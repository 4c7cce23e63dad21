using MathNet.Numerics;

namespace PartialBayes.Reference;

/// <summary>The paper's sampler for the Normal model: Neal's Algorithm 2, one row at a time.</summary>
public static class NormalReference
{
    /// <summary>Each row's p-value. Warm-up is a tenth of the sweeps; with no sizes, the chain only runs.</summary>
    public static double[] PValues(double[] variances, double[] df, double[] sizes, int sweeps, int seed)
    {
        var random = new Random(seed);
        var prior = PaperPrior.Matching(variances);
        int rows = variances.Length;
        List<Cluster> clusters = [.. Enumerable.Range(0, 4).Select(_ => new Cluster(variances[random.Next(rows)]))];
        Cluster[] of = [.. variances.Select((_, row) => clusters[row % 4])];
        Array.ForEach(of, cluster => cluster.Size++);
        double[] evidence = [.. variances.Select((variance, row) => prior.LogEvidence(df[row], df[row] * variance))];
        double[] sums = new double[sizes.Length];
        double[] logs = new double[rows + 5];
        double logConcentration = 0;
        for (int sweep = -sweeps / 10; sweep < sweeps; sweep++)
        {
            for (int row = 0; row < rows; row++)
            {
                of[row].Size--;
                if (of[row].Size == 0)
                {
                    clusters.Remove(of[row]);
                }

                for (int k = 0; k < clusters.Count; k++)
                {
                    double variance = clusters[k].Variance;
                    double misfit = Math.Log(variance) + variances[row] / variance;
                    logs[k] = Math.Log(clusters[k].Size) - df[row] / 2 * misfit;
                }

                logs[clusters.Count] = logConcentration + evidence[row];
                int chosen = PaperPrior.Pick(random, logs.AsSpan(0, clusters.Count + 1));
                if (chosen == clusters.Count)
                {
                    clusters.Add(new(prior.Draw(random, df[row], df[row] * variances[row])));
                }

                of[row] = clusters[chosen];
                of[row].Size++;
            }

            var totals = clusters.ToDictionary(cluster => cluster, _ => (Df: 0.0, Squares: 0.0));
            for (int row = 0; row < rows; row++)
            {
                totals[of[row]] = (totals[of[row]].Df + df[row], totals[of[row]].Squares + df[row] * variances[row]);
            }

            foreach (Cluster cluster in clusters)
            {
                cluster.Variance = prior.Draw(random, totals[cluster].Df, totals[cluster].Squares);
            }

            logConcentration = PaperPrior.NextLogConcentration(random, logConcentration, clusters.Count, rows);
            for (int row = 0; sweep >= 0 && row < sizes.Length; row++)
            {
                sums[row] += SpecialFunctions.Erfc(Math.Abs(sizes[row]) / Math.Sqrt(2 * of[row].Variance)) / sweeps;
            }
        }

        return sums;
    }
}
