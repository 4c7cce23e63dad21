namespace PartialBayes.Rows;

/// <summary>
/// How much of the noise's skewness shows in Σu³, for residuals u of length 1. It is ΣPᵢⱼ³ / df^1.5, where P turns the
/// values into residuals. The two residuals of a pair mirror each other, and show none.
/// </summary>
internal static class SkewResponse
{
    // The exact sum takes samples² × coefficients steps.
    private const double MostSteps = 2e8;

    /// <summary>From P's diagonal alone. Exact for unweighted groups, and too small when factors cross.</summary>
    /// <param name="freedomSquares">Σ(1 − leverage)².</param>
    /// <param name="df">The residual df.</param>
    public static double Roughly(double freedomSquares, double df) =>
        Math.Max(0, 2 * freedomSquares - df) / (df * Math.Sqrt(df));

    /// <summary>For a complete row. In a very large design the rough value stands in for the exact one.</summary>
    public static (double Exact, double Rough) Of(Design design, Work work)
    {
        int samples = design.Samples, df = Freedom.Df(design);
        double[] basis = design.Basis(design.Complete), freedom = Freedom.BySample(design);
        double rough = Roughly(Spans.Dot(freedom, freedom), df);
        if ((double)samples * basis.Length > MostSteps)
        {
            return (rough, rough);
        }

        double cubes = 0;
        double[] column = new double[samples];
        foreach (int j in Enumerable.Range(0, samples).Where(j => design.Complete.RootWeights[j] > 0))
        {
            work.Check();
            Array.Clear(column);
            column[j] = 1;
            GramSchmidt.Residualize(column, basis);
            cubes += column.Sum(entry => entry * entry * entry);
        }

        return (cubes / (df * Math.Sqrt(df)), rough);
    }
}
