using MathNet.Numerics;

namespace PartialBayes.Reference;

/// <summary>The paper's sampler for the Normal model: Neal's Algorithm 2, one row at a time.</summary>
public static class NormalReference
{
    /// <summary>Each row's p-value. Warm-up is a tenth of the sweeps; with no sizes, the chain only runs.</summary>
    public static double[] PValues(double[] variances, double[] df, double[] sizes, int sweeps, int seed)
    {
        var (random, prior, rows) = (new Random(seed), PaperPrior.Matching(variances), variances.Length);
        List<Cluster> clusters = [.. Enumerable.Range(0, 4).Select(_ => new Cluster(variances[random.Next(rows)]))];
        Cluster[] of = [.. variances.Select((_, row) => clusters[row % 4])];
        Array.ForEach(of, cluster => cluster.Size++);
        double[] evidence = [.. variances.Select((variance, row) => prior.LogEvidence(df[row], df[row] * variance))], sums = new double[sizes.Length], logs = new double[rows + 5];
        double logConcentration = 0;
        for (int sweep = -sweeps / 10; sweep < sweeps; sweep++)
        {
            for (int row = 0; row < rows; row++)
            {
                if (--of[row].Size == 0)
                {
                    clusters.Remove(of[row]);
                }

                for (int k = 0; k < clusters.Count; k++)
                {
                    logs[k] = Math.Log(clusters[k].Size) - df[row] / 2 * (Math.Log(clusters[k].Variance) + variances[row] / clusters[k].Variance);
                }

                logs[clusters.Count] = logConcentration + evidence[row];
                int chosen = PaperPrior.Pick(random, logs.AsSpan(0, clusters.Count + 1));
                if (chosen == clusters.Count)
                {
                    clusters.Add(new(prior.Draw(random, df[row], df[row] * variances[row])));
                }

                (of[row] = clusters[chosen]).Size++;
            }

            var totals = clusters.ToDictionary(cluster => cluster, _ => (Df: 0.0, Squares: 0.0));
            for (int row = 0; row < rows; row++)
            {
                totals[of[row]] = (totals[of[row]].Df + df[row], totals[of[row]].Squares + df[row] * variances[row]);
            }

            clusters.ForEach(cluster => cluster.Variance = prior.Draw(random, totals[cluster].Df, totals[cluster].Squares));
            logConcentration = PaperPrior.NextLogConcentration(random, logConcentration, clusters.Count, rows);
            for (int row = 0; sweep >= 0 && row < sizes.Length; row++)
            {
                sums[row] += SpecialFunctions.Erfc(Math.Abs(sizes[row]) / Math.Sqrt(2 * of[row].Variance)) / sweeps;
            }
        }

        return sums;
    }
}
