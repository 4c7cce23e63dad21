using MathNet.Numerics;

namespace PartialBayes.Numerics;

/// <summary>Inverts the normal law's two-sided tail area, however small.</summary>
internal static class NormalScore
{
    // Below this an area is near the end of a double's range.
    private const double LeastPlainLog = -690;

    // Each gains three digits there.
    private const int Refinements = 5;

    /// <summary>The size whose two-sided tail area has this natural log.</summary>
    public static double Of(double logArea)
    {
        if (logArea >= LeastPlainLog)
        {
            return Constants.Sqrt2 * SpecialFunctions.ErfcInv(Math.Exp(logArea));
        }

        // Solves the area's asymptotic series, sqrt(2/π) exp(−z²/2) (1 − 1/z² + 3/z⁴ − 15/z⁶) / z, for z².
        double square = -2 * logArea;
        for (int step = 0; step < Refinements && double.IsFinite(square); step++)
        {
            double series = 1 - (1 - (3 - 15 / square) / square) / square;
            square = -2 * logArea - Math.Log(Math.PI / 2 * square) + 2 * Math.Log(series);
        }

        return Math.Sqrt(square);
    }
}
