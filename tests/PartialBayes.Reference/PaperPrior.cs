using MathNet.Numerics;
using MathNet.Numerics.Distributions;
using MathNet.Numerics.RootFinding;

namespace PartialBayes.Reference;

/// <summary>
/// The paper's prior: G0 is df × scale / χ², and c is Gamma(0.001, scale 100). It shares no code with the core.
/// </summary>
public sealed record PaperPrior(double Df, double Scale)
{
    public const double Shape = 0.001, Rate = 0.01;

    /// <summary>Its 1st and 99th percentiles are the least and the greatest variance.</summary>
    public static PaperPrior Matching(IReadOnlyList<double> variances)
    {
        static double LogQuantile(double df, double p) =>
            Brent.FindRoot(x => ChiSquared.CDF(df, Math.Exp(x)) - p, -80, 20, 1e-12, 1000);

        double logRange = Math.Log(variances.Max() / variances.Min());
        double Excess(double df) => LogQuantile(df, 0.99) - LogQuantile(df, 0.01) - logRange;
        double df = Brent.FindRoot(Excess, 0.2, 5000, 1e-9, 1000);
        return new(df, variances.Min() * Math.Exp(LogQuantile(df, 0.99)) / df);
    }

    public static double LogGammaDraw(Random random, double shape) => shape >= 1
        ? Math.Log(Gamma.Sample(random, shape, 1))
        : Math.Log(Gamma.Sample(random, shape + 1, 1)) + Math.Log(1 - random.NextDouble()) / shape;

    public static int Pick(Random random, ReadOnlySpan<double> logs)
    {
        double top = double.NegativeInfinity, total = 0;
        foreach (double log in logs)
        {
            top = Math.Max(top, log);
        }

        Span<double> sums = stackalloc double[logs.Length];
        for (int i = 0; i < logs.Length; i++)
        {
            total += Math.Exp(logs[i] - top);
            sums[i] = total;
        }

        int found = sums.BinarySearch(random.NextDouble() * total);
        return found >= 0 ? found : ~found;
    }

    /// <summary>Escobar and West's update of log c.</summary>
    public static double NextLogConcentration(Random random, double logConcentration, int clusters, int rows)
    {
        double rate = Rate - Math.Log(Beta.Sample(random, Math.Exp(logConcentration) + 1, rows));
        double odds = (Shape + clusters - 1) / (rows * rate);
        double shape = Shape + clusters - (random.NextDouble() < odds / (1 + odds) ? 0 : 1);
        return LogGammaDraw(random, shape) - Math.Log(rate);
    }

    public double Draw(Random random, double df = 0, double squares = 0) =>
        (Df * Scale + squares) / ChiSquared.Sample(random, Df + df);

    /// <summary>log of the density of log σ², up to a constant.</summary>
    public double LogKernel(double variance) => -Df / 2 * (Math.Log(variance) + Scale / variance);

    /// <summary>log E[σ^−df exp(−squares / 2σ²)].</summary>
    public double LogEvidence(double df, double squares) =>
        Df / 2 * Math.Log(Df * Scale / 2) - SpecialFunctions.GammaLn(Df / 2)
        + SpecialFunctions.GammaLn((Df + df) / 2) - (Df + df) / 2 * Math.Log((Df * Scale + squares) / 2);

    /// <summary>P(|T′| ≥ size) after a sum of squares.</summary>
    public double Tail(double df, double squares, double size) =>
        2 * StudentT.CDF(0, Math.Sqrt((Df * Scale + squares) / (Df + df)), Df + df, -Math.Abs(size));
}
