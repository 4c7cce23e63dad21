using MathNet.Numerics.Distributions;

namespace PartialBayes.Reference;

/// <summary>
/// The paper's sampler for the Pólya model of one mean: Neal's Algorithm 8, with each row's null mean imputed.
/// </summary>
public sealed class PolyaReference
{
    private const int Auxiliaries = 10;

    private readonly Random random;
    private readonly PaperPrior prior;
    private readonly double[][] residuals;
    private readonly double[] means;
    private readonly List<Cluster> clusters;
    private readonly Cluster[] of;
    private PlainTree tree;
    private double logConcentration;

    private PolyaReference(double[][] rows, int seed)
    {
        random = new(seed);
        means = new double[rows.Length];
        residuals = [.. rows.Select(row => row.Select(value => value - row.Average()).ToArray())];
        double[] variances = [.. residuals.Select(row => row.Sum(value => value * value) / (row.Length - 1))];
        prior = PaperPrior.Matching(variances);
        tree = new([.. Enumerable.Repeat(1000, PlainTree.Leaves)], random);
        clusters = [.. Enumerable.Range(0, 4).Select(_ => new Cluster(variances[random.Next(rows.Length)]))];
        of = [.. rows.Select((_, row) => clusters[row % 4])];
        Array.ForEach(of, cluster => cluster.Size++);
    }

    /// <summary>
    /// The share of draws in which each row's imputed mean is as large as its own. Warm-up is a tenth of the sweeps.
    /// The paper's moves leave the tree's scale where it starts; <paramref name="stretches"/> adds one that does not.
    /// </summary>
    public static double[] PValues(double[][] rows, int sweeps, int seed, bool stretches = false)
    {
        var chain = new PolyaReference(rows, seed);
        double[] sizes = [.. rows.Select(row => Math.Abs(row.Average()))];
        double[] shares = new double[rows.Length];
        for (int sweep = -sweeps / 10; sweep < sweeps; sweep++)
        {
            chain.MoveRows();
            chain.MoveAtoms();
            chain.MoveTree(1);
            for (int attempt = 0; stretches && attempt < 2; attempt++)
            {
                chain.MoveTree(Math.Exp(Normal.Sample(chain.random, 0, 0.15)));
            }

            chain.MoveConcentration();
            for (int row = 0; sweep >= 0 && row < rows.Length; row++)
            {
                shares[row] += Math.Abs(chain.means[row]) >= sizes[row] ? 1.0 / sweeps : 0;
            }
        }

        return shares;
    }

    private double LogLikelihood(int row, double mean, double variance)
    {
        double inverse = Math.Sqrt(tree.Variance / variance);
        return residuals[row].Length * Math.Log(inverse) + tree.LogDensity(residuals[row], mean, inverse);
    }

    private bool Accepts(double logRatio) => Math.Log(random.NextDouble()) < logRatio;

    private void MoveConcentration() =>
        logConcentration = PaperPrior.NextLogConcentration(random, logConcentration, clusters.Count, of.Length);

    private double LogPriorWeight(Cluster cluster) =>
        cluster.Size > 0 ? Math.Log(cluster.Size) : logConcentration - Math.Log(Auxiliaries);

    private void MoveRows()
    {
        for (int row = 0; row < of.Length; row++)
        {
            // A cluster that the row leaves empty is one of the auxiliaries.
            of[row].Size--;
            int fresh = Auxiliaries - (of[row].Size == 0 ? 1 : 0);
            for (int auxiliary = 0; auxiliary < fresh; auxiliary++)
            {
                clusters.Add(new(prior.Draw(random)));
            }

            double[] logChances = new double[clusters.Count];
            for (int at = 0; at < logChances.Length; at++)
            {
                logChances[at] = LogPriorWeight(clusters[at]) + LogLikelihood(row, means[row], clusters[at].Variance);
            }

            of[row] = clusters[PaperPrior.Pick(random, logChances)];
            of[row].Size++;
            clusters.RemoveAll(cluster => cluster.Size == 0);

            double variance = of[row].Variance;
            double next = means[row] + Normal.Sample(random, 0, 2 * Math.Sqrt(variance / residuals[row].Length));
            double gain = LogLikelihood(row, next, variance) - LogLikelihood(row, means[row], variance);
            means[row] = Accepts(gain) ? next : means[row];
        }
    }

    private void MoveAtoms()
    {
        foreach (var members in Enumerable.Range(0, of.Length).GroupBy(row => of[row]))
        {
            double now = members.Key.Variance;
            double step = 2.5 / Math.Sqrt(members.Key.Size * residuals[0].Length);
            double next = now * Math.Exp(Normal.Sample(random, 0, step));
            double Gain(int row) => LogLikelihood(row, means[row], next) - LogLikelihood(row, means[row], now);
            double gain = members.Sum(Gain);
            members.Key.Variance = Accepts(gain + prior.LogKernel(next) - prior.LogKernel(now)) ? next : now;
        }
    }

    // The conjugate update holds the scales fixed, so every variance moves with the tree's, and G0 has a say.
    private void MoveTree(double stretch)
    {
        double[] noise = new double[of.Length * residuals[0].Length];
        for (int row = 0, at = 0; row < of.Length; row++)
        {
            double scale = Math.Sqrt(tree.Variance / of[row].Variance);
            foreach (double residual in residuals[row])
            {
                noise[at++] = (residual + means[row]) * scale;
            }
        }

        double[] stretched = Array.ConvertAll(noise, value => value * stretch);
        double logJacobian = noise.Length * Math.Log(stretch);
        if (stretch != 1 && !Accepts(logJacobian + PlainTree.LogEvidence(stretched) - PlainTree.LogEvidence(noise)))
        {
            return;
        }

        var next = new PlainTree(PlainTree.Counts(stretched), random);
        double ratio = next.Variance / tree.Variance / (stretch * stretch);
        double PriorGain(double variance) => prior.LogKernel(variance * ratio) - prior.LogKernel(variance);
        if (Accepts(clusters.Sum(cluster => PriorGain(cluster.Variance))))
        {
            clusters.ForEach(cluster => cluster.Variance *= ratio);
            tree = next;
        }
    }
}
