using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PartialBayes.Numerics;

/// <summary>
/// Double-precision loops over spans. Sums are written here because TensorPrimitives may group a sum by the address
/// of its input, and one seed must give the same bits on every run.
/// </summary>
internal static class Spans
{
    /// <summary>The length rounded up to whole vectors of any width, so that chains from different processors merge.</summary>
    public static int Padded(int length) => (length + 7) / 8 * 8;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Doubles> Vectors(this Span<double> values) => MemoryMarshal.Cast<double, Doubles>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static ReadOnlySpan<Doubles> Vectors(this ReadOnlySpan<double> values) => MemoryMarshal.Cast<double, Doubles>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Doubles> Vectors(this double[] values) => Vectors(values.AsSpan());

    public static double Dot(ReadOnlySpan<double> left, ReadOnlySpan<double> right)
    {
        ReadOnlySpan<Doubles> a = left.Vectors(), b = right[..left.Length].Vectors();
        Doubles lanes = default;
        for (int i = 0; i < a.Length; i++)
        {
            lanes = Vector.MultiplyAddEstimate(a[i], b[i], lanes);
        }

        double sum = Vector.Sum(lanes);
        for (int i = a.Length * Doubles.Count; i < left.Length; i++)
        {
            sum += left[i] * right[i];
        }

        return sum;
    }

    /// <summary>target += factor × source.</summary>
    public static void AddScaled(Span<double> target, double factor, ReadOnlySpan<double> source)
    {
        Span<Doubles> a = target.Vectors();
        ReadOnlySpan<Doubles> b = source[..target.Length].Vectors();
        for (int i = 0; i < a.Length; i++)
        {
            a[i] = Vector.MultiplyAddEstimate(b[i], new Doubles(factor), a[i]);
        }

        for (int i = a.Length * Doubles.Count; i < target.Length; i++)
        {
            target[i] += factor * source[i];
        }
    }

    /// <summary>eˣ to 1e-14, with x held within ±700. The runtime's version turns scalar when any lane underflows.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Doubles Exp(Doubles x)
    {
        x = Vector.MinNative(Vector.MaxNative(x, new Doubles(-700)), new Doubles(700));
        Doubles rounding = new(6755399441055744.0), shifted = Step(x, 1.4426950408889634, rounding), twos = shifted - rounding;
        Doubles rest = Step(twos, -1.9082149292705877e-10, Step(twos, -0.6931471803691238, x)), square = rest * rest;
        Doubles even = Step(Step(Step(Step(Step(square, 1.0 / 3628800, new(1.0 / 40320)), square, 1.0 / 720), square, 1.0 / 24), square, 0.5), square, 1);
        Doubles odd = Step(Step(Step(Step(Step(square, 1.0 / 39916800, new(1.0 / 362880)), square, 1.0 / 5040), square, 1.0 / 120), square, 1.0 / 6), square, 1);
        Doubles sum = Vector.MultiplyAddEstimate(odd, rest, even);
        return Vector.AsVectorDouble(Vector.AsVectorInt64(sum) + (Vector.AsVectorInt64(shifted) << 52));
    }

    /// <summary>log x to 1e-15, for a positive normal x; 0 gives about −709. Unlike the runtime's, it is inlined.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Doubles Log(Doubles x)
    {
        // The exponent, offset by 1,024, is read as a double from the low bits of 2⁵².
        Longs bits = Vector.AsVectorInt64(x), offsetTwos = (bits + new Longs((1024L << 52) - 0x3fe6a09e667f3bcd)) >>> 52;
        Doubles big = new(1L << 52), twos = Vector.AsVectorDouble(offsetTwos | Vector.AsVectorInt64(big)) - big - new Doubles(1024);
        Doubles mantissa = Vector.AsVectorDouble(bits - (offsetTwos << 52) + new Longs(1024L << 52));

        // log m = 2 artanh((m − 1) / (m + 1)), with m within √½ and √2.
        Doubles ratio = (mantissa - Doubles.One) / (mantissa + Doubles.One), square = ratio * ratio, fourth = square * square;
        Doubles even = Step(Step(Step(Step(fourth, 2.0 / 17, new(2.0 / 13)), fourth, 2.0 / 9), fourth, 2.0 / 5), fourth, 2);
        Doubles odd = Step(Step(Step(Step(fourth, 2.0 / 19, new(2.0 / 15)), fourth, 2.0 / 11), fourth, 2.0 / 7), fourth, 2.0 / 3);
        return Step(twos, 0.6931471805599453, Vector.MultiplyAddEstimate(odd, square, even) * ratio);
    }

    /// <summary>The value at a share of the way through sorted values, interpolated as R's default quantile is.</summary>
    public static double Quantile(ReadOnlySpan<double> sorted, double share)
    {
        double position = share * (sorted.Length - 1);
        int below = (int)position;
        return position == below ? sorted[below] : sorted[below] + (position - below) * (sorted[below + 1] - sorted[below]);
    }

    public static double Median(IEnumerable<double> values) => MathNet.Numerics.Statistics.ArrayStatistics.MedianInplace([.. values]);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Step(Doubles a, double b, Doubles c) => Vector.MultiplyAddEstimate(a, new Doubles(b), c);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Doubles Step(Doubles a, Doubles b, double c) => Vector.MultiplyAddEstimate(a, b, new Doubles(c));
}
