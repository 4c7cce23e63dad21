using MathNet.Numerics;
using PartialBayes.Rows;

namespace PartialBayes.Posterior;

/// <summary>The prior of a Dirichlet process on variances.</summary>
/// <param name="Base">G0, with one independent law for each variance of an atom. Where it is learned, its start.</param>
/// <param name="Shape">Of the gamma prior on the concentration.</param>
/// <param name="Scale">Of the same.</param>
/// <param name="LearnsBase">Whether G0 has a hyperprior: flat on its log scale, and df^<see cref="BaseDfPower"/> on <see cref="BaseDfs"/>.</param>
internal sealed record ProcessPrior(InverseChiSquare[] Base, double Shape = 0.001, double Scale = 100, bool LearnsBase = false)
{
    public const int ManyRows = 1000;
    public const double LeastBaseDf = 0.5, GreatestBaseDf = 100;

    /// <summary>A few rows often look more alike than their variances are, and believing them gives false discoveries.</summary>
    public const double BaseDfPower = -1.5;

    private const double MatchedDfCap = 1000;

    /// <summary>The midpoints of equal steps in log df.</summary>
    public static readonly double[] BaseDfs = [.. Enumerable.Range(0, 16).Select(step => LeastBaseDf * Math.Pow(GreatestBaseDf / LeastBaseDf, (step + 0.5) / 16))];

    private static readonly double[] LogGammaOfHalfDf = [.. BaseDfs.Select(df => SpecialFunctions.GammaLn(df / 2))];

    /// <summary>
    /// The paper's prior favours one cluster and tunes G0 to the sample, which with few rows is overconfident. There
    /// "auto" expects many clusters, and learns G0.
    /// </summary>
    public static ProcessPrior For(Hyperprior hyperprior, int rows, params IEnumerable<double>[] variances)
    {
        InverseChiSquare[] matched = [.. variances.Select(values => values.Where(NoiseRow.Tame).DefaultIfEmpty(1))
            .Select(values => InverseChiSquare.Spanning(values.Min(), values.Max(), MatchedDfCap))];
        return hyperprior == Hyperprior.Paper || rows >= ManyRows ? new(matched) : new(matched, 5, 4, LearnsBase: matched.Length == 1);
    }

    public static ProcessPrior For(Evidence evidence) =>
        For(evidence.Hyperprior, evidence.Rows.Length, evidence.Rows.Select(row => row.Variance));

    /// <summary>Draws G0 given the distinct atoms: its df with the scale integrated out, and then the scale.</summary>
    public static InverseChiSquare DrawBase(ReadOnlySpan<double> logVariances, RandomStream random)
    {
        double logs = 0, precisions = 0, count = logVariances.Length;
        foreach (double logVariance in logVariances)
        {
            (logs, precisions) = (logs + logVariance, precisions + Math.Exp(-logVariance));
        }

        Span<double> chances = stackalloc double[BaseDfs.Length];
        for (int i = 0; i < chances.Length; i++)
        {
            double half = BaseDfs[i] / 2;
            chances[i] = BaseDfPower * Math.Log(half) + SpecialFunctions.GammaLn(count * half) - count * LogGammaOfHalfDf[i] - half * (logs + count * Math.Log(precisions));
        }

        double logTotal = Special.LogSum(chances);
        foreach (ref double chance in chances)
        {
            chance = Math.Exp(chance - logTotal);
        }

        double df = BaseDfs[random.Pick(chances, 1)];
        return new(df, Math.Max(1e-30, random.Gamma(count * df / 2) / (df / 2 * precisions)));
    }
}
