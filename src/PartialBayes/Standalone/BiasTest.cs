using PartialBayes.Inference;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>
/// Tests effects whose estimates share a bias with a sham control. Biases are normal across rows, with a flat prior on
/// their mean, which is integrated exactly, and on their standard deviation, by quadrature. NaN is missing.
/// </summary>
public sealed class BiasTest
{
    private const int Points = 256, MostDraws = 100_000;

    private BiasTest(int rows, int draws)
    {
        (Log10P, ShamCorrectedPValue, UncorrectedPValue, Bias, BiasSd) = (new double[rows], new double[rows], new double[rows], new double[rows], new double[rows]);
        BiasDraws = [.. Enumerable.Range(0, draws).Select(_ => new double[rows])];
    }

    /// <summary>The partially Bayes p-value.</summary>
    public double[] PValue { get; private set; } = [];

    /// <summary>Its logarithm.</summary>
    public double[] Log10P { get; }

    /// <summary>Benjamini and Hochberg's adjustment.</summary>
    public double[] AdjustedPValue { get; private set; } = [];

    /// <summary>The z-test of the estimate less its sham.</summary>
    public double[] ShamCorrectedPValue { get; }

    /// <summary>The z-test of the estimate alone.</summary>
    public double[] UncorrectedPValue { get; }

    /// <summary>The posterior mean of the row's bias.</summary>
    public double[] Bias { get; }

    /// <summary>Its posterior standard deviation.</summary>
    public double[] BiasSd { get; }

    /// <summary>Joint posterior draws of the biases: one array of rows for each draw.</summary>
    public double[][] BiasDraws { get; }

    /// <summary>Tests every row. A row without a sham takes its bias from the others.</summary>
    public static BiasTest Run(
        IReadOnlyList<double> estimate, IReadOnlyList<double> standardError, IReadOnlyList<double> sham, IReadOnlyList<double> shamStandardError,
        int draws = 0, long seed = 0, Work? work = null)
    {
        work ??= new();
        int rows = estimate.Count;
        Limits.CheckShape(rows, 0, 1);
        InputException.Require(draws is >= 0 and <= MostDraws, $"draws must be from 0 to {MostDraws:N0}, not {draws}.");
        Limits.CheckMemory(16.0 * rows * (draws + 10));
        double[] y = Checked(estimate, "estimate", rows, false), se = Checked(standardError, "se", rows, true);
        double[] control = Checked(sham, "sham", rows, false), controlSe = Checked(shamStandardError, "sham_se", rows, true);
        DataWarnings.Infinite(new[] { estimate, standardError, sham, shamStandardError }.Sum(values => values.Count(double.IsInfinity)), work);
        int[] known = [.. Enumerable.Range(0, rows).Where(i => !double.IsNaN(control[i] + controlSe[i]))];
        InputException.Require(known.Length >= 3, $"The biases' spread needs 3 sham controls or more; there are {known.Length}.");

        // Given the spread τ, the mean bias is normal.
        (double Tau2, double Mean, double Variance, double LogEvidence) Given(double logTau)
        {
            work.Check();
            double tau2 = Math.Exp(2 * logTau);
            double Weight(int i) => 1 / (controlSe[i] * controlSe[i] + tau2);
            double variance = 1 / known.Sum(Weight), mean = variance * known.Sum(i => Weight(i) * control[i]);
            return (tau2, mean, variance, (Math.Log(variance) + known.Sum(i => Math.Log(Weight(i)) - Weight(i) * Math.Pow(control[i] - mean, 2))) / 2);
        }

        double logUnit = Math.Log(Spans.Median(known.Select(i => controlSe[i])));
        var (logTaus, logWeights) = Quadrature.AroundPeak(logTau => Given(logTau).LogEvidence + logTau, logUnit - 18, logUnit + 40, Points, depth: 60);
        var nodes = Array.ConvertAll(logTaus, Given);
        double logTotal = Special.LogSum(logWeights);
        double[] weights = Array.ConvertAll(logWeights, log => Math.Exp(log - logTotal));

        // A row's bias given τ and the mean: the mean's share in it, its centre without that share, and its variance.
        (double Pull, double Own, double Variance) Shrink(int i, double tau2)
        {
            double pull = controlSe[i] * controlSe[i] / (controlSe[i] * controlSe[i] + tau2);
            return double.IsNaN(pull + control[i]) ? (1, 0, tau2) : (pull, control[i] * tau2 / (controlSe[i] * controlSe[i] + tau2), pull * tau2);
        }

        var result = new BiasTest(rows, draws);
        work.Begin("testing", rows);
        work.For(rows, i =>
        {
            double logP = double.NegativeInfinity;
            var biases = Array.ConvertAll(nodes, node => Shrink(i, node.Tau2) is var (pull, own, variance) ? (Mean: own + pull * node.Mean, Variance: variance + pull * pull * node.Variance) : default);
            for (int node = 0; node < Points; node++)
            {
                double sd = Math.Sqrt(biases[node].Variance + se[i] * se[i]), size = Math.Abs(y[i]);
                logP = Special.LogAdd(logP, logWeights[node] - logTotal + Special.LogAdd(LogAbove((size - biases[node].Mean) / sd), LogAbove((size + biases[node].Mean) / sd)));
            }

            double bias = result.Bias[i] = biases.Select((node, at) => weights[at] * node.Mean).Sum();
            result.BiasSd[i] = Math.Sqrt(biases.Select((node, at) => weights[at] * (node.Variance + Math.Pow(node.Mean - bias, 2))).Sum());
            result.Log10P[i] = Math.Min(0, logP) / Special.Log10;
            result.ShamCorrectedPValue[i] = 2 * Math.Exp(LogAbove(Math.Abs(y[i] - control[i]) / double.Hypot(se[i], controlSe[i])));
            result.UncorrectedPValue[i] = 2 * Math.Exp(LogAbove(Math.Abs(y[i]) / se[i]));
            work.Advance(1);
        });

        var random = new RandomStream((ulong)seed, 0);
        foreach (double[] draw in result.BiasDraws)
        {
            work.Check();
            var node = nodes[random.Pick(weights, 1)];
            double mean = node.Mean + Math.Sqrt(node.Variance) * random.Normal();
            for (int i = 0; i < rows; i++)
            {
                var (pull, own, variance) = Shrink(i, node.Tau2);
                draw[i] = own + pull * mean + Math.Sqrt(variance) * random.Normal();
            }
        }

        result.PValue = Array.ConvertAll(result.Log10P, log => Math.Pow(10, log));
        result.AdjustedPValue = BenjaminiHochberg.Adjust(result.PValue, work);
        return result;
    }

    // log P(Z ≥ z).
    private static double LogAbove(double z) =>
        double.IsNaN(z) ? z : z >= 0 ? Tails.LogNormal(z) - Math.Log(2) : Special.Log1p(-Math.Exp(Tails.LogNormal(z)) / 2);

    private static double[] Checked(IReadOnlyList<double> values, string name, int rows, bool positive)
    {
        InputException.Require(values.Count == rows, $"{name} has length {values.Count}, but there are {rows} estimates.");
        return [.. values.Select((value, row) => positive && value <= 0
            ? throw new InputException($"{name} is {(value < 0 ? "negative" : "zero")} in row {row + 1}.")
            : double.IsFinite(value) ? value : double.NaN)];
    }
}
