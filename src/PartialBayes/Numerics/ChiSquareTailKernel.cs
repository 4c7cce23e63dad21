using System.Runtime.CompilerServices;
using MathNet.Numerics;

namespace PartialBayes.Numerics;

/// <summary>
/// P(χ² ≥ 2y) for a vector of y, written as factor × exp(exponent) so that a caller can add its own exponents before
/// anything underflows. The relative error is below 1e-9.
/// </summary>
internal static class ChiSquareTailKernel
{
    private const int Terms = 16;

    // The closed form takes a step for each two degrees of freedom. Up to the first rank its sum cannot overflow, and
    // up to the second it cannot while y is below half the rank.
    private const int LargestPlainRank = 30;
    private const int LargestClosedForm = 1000;

    // Beyond this y the factor no longer shows beside the exponent.
    private const double LargestArgument = 1e15;

    // exp(x²) erfc(x) / t is smooth in t = 2 / (2 + x) for all x ≥ 0; this is its polynomial in 2t − 1.
    private static readonly double[] Coefficients = FitScaledErfc();

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static void Evaluate(Doubles y, int rank, out Doubles exponent, out Doubles factor)
    {
        exponent = -y;
        factor = rank == 1 ? ScaledErfc(Vector.SquareRoot(y)) : HigherRank(y, rank, ref exponent);
    }

    /// <summary>exp(x²) erfc(x), which is the factor at rank 1 and y = x².</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Doubles ScaledErfc(Doubles x)
    {
        Doubles t = new Doubles(2) / (new Doubles(2) + x);
        Doubles s = t + t - Doubles.One;
        Doubles square = s * s;
        Doubles fourth = square * square;

        // Four interleaved Horner sums, since one long chain would leave the processor idle.
        ReadOnlySpan<double> c = Coefficients.AsSpan(0, Terms);
        Doubles fromSecond = Cubic(fourth, c[2], c[6], c[10], c[14]);
        Doubles fromZeroth = Cubic(fourth, c[0], c[4], c[8], c[12]);
        Doubles even = Vector.MultiplyAddEstimate(fromSecond, square, fromZeroth);
        Doubles fromThird = Cubic(fourth, c[3], c[7], c[11], c[15]);
        Doubles fromFirst = Cubic(fourth, c[1], c[5], c[9], c[13]);
        Doubles odd = Vector.MultiplyAddEstimate(fromThird, square, fromFirst);
        return t * Vector.MultiplyAddEstimate(odd, s, even);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Cubic(Doubles x, double a, double b, double c, double d)
    {
        Doubles sum = Vector.MultiplyAddEstimate(new(d), x, new(c));
        sum = Vector.MultiplyAddEstimate(sum, x, new(b));
        return Vector.MultiplyAddEstimate(sum, x, new(a));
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

        y = Vector.MinNative(y, new Doubles(LargestArgument));
        if (rank <= LargestPlainRank)
        {
            return RisingSum(y, rank);
        }

        // Further out the sum is taken over its last term, which goes into the exponent.
        Doubles half = new(rank / 2.0);
        Longs isFar = Vector.GreaterThan(y, half);
        Doubles far = Vector.MaxNative(y, half);
        Doubles logLastTerm = Spans.Log(far) * (rank / 2.0 - 1) - new Doubles(SpecialFunctions.GammaLn(rank / 2.0));
        exponent += Vector.ConditionalSelect(isFar, logLastTerm, default);
        return Vector.ConditionalSelect(isFar, FallingSum(far, rank), RisingSum(Vector.MinNative(y, half), rank));
    }

    // The same sum as the rising one, over its last term.
    private static Doubles FallingSum(Doubles y, int rank)
    {
        Doubles inverse = Doubles.One / y;
        Doubles root = Vector.SquareRoot(y);
        bool odd = rank % 2 == 1;
        Doubles sum = odd ? Doubles.One + ScaledErfc(root) * (Math.Sqrt(Math.PI) / 2) / root : Doubles.One;
        for (double power = odd ? 1.5 : 1; power < rank / 2.0; power++)
        {
            sum = Vector.MultiplyAddEstimate(sum, inverse * power, Doubles.One);
        }

        return sum;
    }

    // Each two further degrees of freedom add y^a / Γ(a + 1).
    private static Doubles RisingSum(Doubles y, int rank)
    {
        bool odd = rank % 2 == 1;
        Doubles root = Vector.SquareRoot(y);
        Doubles sum = odd ? ScaledErfc(root) : default;
        Doubles term = odd ? root * (2 / Math.Sqrt(Math.PI)) : Doubles.One;
        for (double power = odd ? 0.5 : 0; power < rank / 2.0; power++)
        {
            sum += term;
            term *= y * (1 / (power + 1));
        }

        return sum;
    }

    // Interpolates at Chebyshev's nodes.
    private static double[] FitScaledErfc()
    {
        static double Target(double node)
        {
            double t = (1 + node) / 2;
            double x = 2 / t - 2;
            return Math.Exp(Tails.LogChiSquare(2 * x * x, 1) + x * x) / t;
        }

        double[] nodes = new Chebyshev(Terms).Nodes;
        return MathNet.Numerics.Fit.Polynomial(nodes, Array.ConvertAll(nodes, Target), Terms - 1);
    }
}
