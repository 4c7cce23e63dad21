using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>
/// P(χ² ≥ 2y) for a vector of y, written as factor × exp(exponent) so that a caller can add its own exponents before
/// anything underflows. The relative error is below 1e-11.
/// </summary>
internal static class ChiSquareTailKernel
{
    private const int Terms = 20, LargestClosedForm = 30;

    // Chebyshev coefficients of exp(x²) erfc(x) / t in t = 2 / (2 + x), which is smooth for all x ≥ 0.
    private static readonly double[] Coefficients = FitScaledErfc();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Evaluate(Doubles y, int rank, out Doubles exponent, out Doubles factor)
    {
        exponent = -y;
        factor = rank == 1 ? ScaledErfc(Vector.SquareRoot(y)) : HigherRank(y, rank, ref exponent);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles ScaledErfc(Doubles x)
    {
        Doubles t = new Doubles(2) / (new Doubles(2) + x), twice = t * 4 - new Doubles(2), last = default, beforeLast = default;
        double[] coefficients = Coefficients;
        for (int k = coefficients.Length - 1; k > 0; k--)
        {
            (last, beforeLast) = (Vector.MultiplyAddEstimate(twice, last, new Doubles(coefficients[k]) - beforeLast), last);
        }

        return t * ((twice * last + new Doubles(coefficients[0])) * 0.5 - beforeLast);
    }

    private static Doubles HigherRank(Doubles y, int rank, ref Doubles exponent)
    {
        if (rank > LargestClosedForm)
        {
            for (int lane = 0; lane < Doubles.Count; lane++)
            {
                exponent = Vector.WithElement(exponent, lane, Tails.LogChiSquare(2 * y[lane], rank));
            }

            return Doubles.One;
        }

        // Each two further degrees of freedom add y^a / Γ(a + 1). Past 1e15 the factor no longer shows in the log.
        y = Vector.MinNative(y, new Doubles(1e15));
        bool odd = rank % 2 == 1;
        Doubles root = Vector.SquareRoot(y), sum = odd ? ScaledErfc(root) : default;
        Doubles term = odd ? root * (2 / Math.Sqrt(Math.PI)) : Doubles.One;
        for (double power = odd ? 0.5 : 0; power < rank / 2.0; power++)
        {
            sum += term;
            term *= y * (1 / (power + 1));
        }

        return sum;
    }

    private static double[] FitScaledErfc()
    {
        var coefficients = new double[Terms];
        for (int node = 0; node < Terms; node++)
        {
            double angle = Math.PI * (node + 0.5) / Terms, t = (1 + Math.Cos(angle)) / 2, x = 2 / t - 2, y = 0.5 / (x * x);
            double scaled = x < 50
                ? Math.Exp(Tails.LogChiSquare(2 * x * x, 1) + x * x)
                : (1 - y * (1 - 3 * y * (1 - 5 * y * (1 - 7 * y)))) / (x * Math.Sqrt(Math.PI));
            for (int k = 0; k < Terms; k++)
            {
                coefficients[k] += 2.0 / Terms * scaled / t * Math.Cos(k * angle);
            }
        }

        return coefficients;
    }
}
