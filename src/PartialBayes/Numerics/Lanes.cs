using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;
using System.Runtime.Intrinsics;
using System.Runtime.Intrinsics.X86;

namespace PartialBayes.Numerics;

/// <summary>
/// Single-precision operations on one vector. The width is the build's: 512, 256 or 128 bits. Exp and Log are
/// shorter than the runtime's, since they leave out infinities, NaN and subnormals.
/// </summary>
internal static class Lanes
{
    /// <summary>Stands for log 0, and survives sums and differences.</summary>
    public const float LogZero = -1e30f;

    public const float Log2OfE = 1.44269504f;

    private const int MantissaBits = 23;

    // Adding 1.5 × 2²³ rounds to an integer and leaves it in the low bits.
    private const float Rounder = 12582912f;

    public static int Count => Floats.Count;

    public static string Path => Floats.Count switch { 16 => "avx512", 8 => "avx2", _ => "vector128" };

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats Of(float value) => new(value);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats MultiplyAdd(Floats a, Floats b, Floats c) => Vector.MultiplyAddEstimate(a, b, c);

    /// <summary>eˣ to 3e-7 relative, with x held within ±87.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats Exp(Floats x)
    {
        // log 2 in two parts, of which the first multiplies exactly.
        const float Log2Head = 0.693359375f;
        const float Log2Tail = -2.12194440e-4f;

        x = Vector.MinNative(Vector.MaxNative(x, Of(-87)), Of(87));
        Floats shifted = MultiplyAdd(x, Of(Log2OfE), Of(Rounder));
        Floats twos = shifted - Of(Rounder);
        Floats rest = MultiplyAdd(twos, Of(-Log2Head), x);
        rest = MultiplyAdd(twos, Of(-Log2Tail), rest);

        Floats sum = MultiplyAdd(rest, Of(1f / 720), Of(1f / 120));
        sum = MultiplyAdd(sum, rest, Of(1f / 24));
        sum = MultiplyAdd(sum, rest, Of(1f / 6));
        sum = MultiplyAdd(sum, rest, Of(0.5f));
        sum = MultiplyAdd(sum, rest, Floats.One);
        sum = MultiplyAdd(sum, rest, Floats.One);
        return Vector.AsVectorSingle(Vector.AsVectorInt32(sum) + (Vector.AsVectorInt32(shifted) << MantissaBits));
    }

    /// <summary>2ˣ to 3e-7 relative, for x within ±125. Its steps wait less on each other than Exp's.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats Exp2(Floats x)
    {
        Floats shifted = x + Of(Rounder);
        Floats rest = x - (shifted - Of(Rounder));
        Floats square = rest * rest;

        // A least-squares fit between −½ and ½.
        Floats low = MultiplyAdd(rest, Of(0.69314686f), Floats.One);
        Floats middle = MultiplyAdd(rest, Of(0.05550893f), Of(0.24022238f));
        Floats high = MultiplyAdd(rest, Of(0.0013218672f), Of(0.009671698f));
        Floats sum = MultiplyAdd(MultiplyAdd(high, square, middle), square, low);
        return Vector.AsVectorSingle(Vector.AsVectorInt32(sum) + (Vector.AsVectorInt32(shifted) << MantissaBits));
    }

    /// <summary>log x for a positive normal x; 0 gives about −88.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats Log(Floats x)
    {
        const int BitsOfRootHalf = 0x3f3504f3;
        const float Log2 = 0.693147181f;

        Integers bits = Vector.AsVectorInt32(x);
        Integers twos = (bits - new Integers(BitsOfRootHalf)) >> MantissaBits;
        Floats mantissa = Vector.AsVectorSingle(bits - (twos << MantissaBits));

        // log m = 2 artanh((m − 1) / (m + 1)), with m within √½ and √2.
        Floats ratio = (mantissa - Floats.One) / (mantissa + Floats.One);
        Floats square = ratio * ratio;
        Floats sum = MultiplyAdd(square, Of(2f / 7), Of(2f / 5));
        sum = MultiplyAdd(sum, square, Of(2f / 3));
        sum = MultiplyAdd(sum, square, Of(2));
        return MultiplyAdd(Vector.ConvertToSingle(twos), Of(Log2), sum * ratio);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats LogAdd(Floats a, Floats b) =>
        Vector.MaxNative(a, b) + Log(Floats.One + Exp(-Vector.Abs(a - b)));

    /// <summary>1 / √x for a positive finite x.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats InverseRoot(Floats x)
    {
        if (Floats.Count == 16 && Avx512F.IsSupported)
        {
            // One Newton step takes the processor's 14 bits to single precision.
            Floats guess = Avx512F.ReciprocalSqrt14(x.AsVector512()).AsVector();
            return guess * MultiplyAdd(x * guess, guess * Of(-0.5f), Of(1.5f));
        }

        return Floats.One / Vector.SquareRoot(x);
    }

    /// <summary>1 / √x, and 1 / x. Where that comes first, what needs only it does not wait for the root.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Floats InverseRoot(Floats x, out Floats inverse)
    {
        if (Floats.Count == 16 && Avx512F.IsSupported)
        {
            Floats root = InverseRoot(x);
            inverse = root * root;
            return root;
        }

        inverse = Floats.One / x;
        return Vector.SquareRoot(inverse);
    }

    /// <summary>table[index] in each lane. The caller keeps the indices within the table.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static unsafe Floats Gather(ReadOnlySpan<float> table, Integers index)
    {
        fixed (float* first = table)
        {
            if (Floats.Count == 16 && Avx2.IsSupported)
            {
                Vector512<int> wide = index.AsVector512();
                Vector256<float> lower = Avx2.GatherVector256(first, wide.GetLower(), sizeof(float));
                Vector256<float> upper = Avx2.GatherVector256(first, wide.GetUpper(), sizeof(float));
                return Vector512.Create(lower, upper).AsVector();
            }

            if (Floats.Count == 8 && Avx2.IsSupported)
            {
                return Avx2.GatherVector256(first, index.AsVector256(), sizeof(float)).AsVector();
            }

            if (Floats.Count == 4)
            {
                return Vector128.Create(first[index[0]], first[index[1]], first[index[2]], first[index[3]]).AsVector();
            }

            Floats result = default;
            for (int lane = 0; lane < Count; lane++)
            {
                result = Vector.WithElement(result, lane, first[index[lane]]);
            }

            return result;
        }
    }

    /// <summary>The lanes of consecutive vectors as one run of numbers.</summary>
    public static Span<float> Flat(this Floats[] vectors) => MemoryMarshal.Cast<Floats, float>(vectors.AsSpan());

    public static Span<int> Flat(this Integers[] vectors) => MemoryMarshal.Cast<Integers, int>(vectors.AsSpan());
}
