using System.Runtime.CompilerServices;
using Words = System.Numerics.Vector<uint>;

namespace PartialBayes.Numerics;

/// <summary>An xoshiro128++ stream in each lane. A lane's numbers depend on its own seed alone.</summary>
internal sealed class LaneRandom
{
    private Words first, second, third, fourth;

    public LaneRandom(ReadOnlySpan<ulong> seeds)
    {
        Span<uint> words = stackalloc uint[4 * Lanes.Count];
        for (int lane = 0; lane < Lanes.Count; lane++)
        {
            var source = new RandomStream(seeds[lane], 0);
            for (int word = 0; word < 4; word++)
            {
                words[word * Lanes.Count + lane] = (uint)source.Bits();
            }
        }

        first = new(words);
        second = new(words[Lanes.Count..]);
        third = new(words[(2 * Lanes.Count)..]);
        fourth = new(words[(3 * Lanes.Count)..]);
    }

    public LaneRandom(RandomStream source)
        : this([.. Enumerable.Range(0, Lanes.Count).Select(_ => source.Bits())])
    {
    }

    /// <summary>Restarts from another generator's next numbers, whatever this one has used.</summary>
    public void RestartFrom(LaneRandom source)
    {
        first = source.Bits();
        second = source.Bits();
        third = source.Bits();
        fourth = source.Bits();
    }

    /// <summary>Never 0 or 1, and spaced by 2⁻³¹ near 0, so that rare events are placed there.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats Uniform()
    {
        const float Spacing = 0.99999994f / 2147483648f;
        const float Least = 1e-10f;
        Floats whole = Vector.ConvertToSingle(Vector.AsVectorInt32(Bits() >> 1));
        return Lanes.MultiplyAdd(whole, Lanes.Of(Spacing), Lanes.Of(Least));
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats LogUniform() => Lanes.Log(Uniform());

    /// <summary>Box and Muller's method.</summary>
    public void FillNormal(Span<Floats> target)
    {
        for (int i = 0; i < target.Length; i += 2)
        {
            Floats radius = Vector.SquareRoot(LogUniform() * -2);

            // Half the angle lies within ±π/2, where short series reach single precision.
            Floats half = (Uniform() - Lanes.Of(0.5f)) * MathF.PI;
            Floats square = half * half;
            Floats sine = SineOverAngle(square) * half;
            Floats cosine = Cosine(square);
            target[i] = radius * (cosine * cosine - sine * sine);
            if (i + 1 < target.Length)
            {
                target[i + 1] = radius * sine * cosine * 2;
            }
        }
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats SineOverAngle(Floats square)
    {
        Floats sum = Horner(Lanes.Of(-1f / 39916800), square, 1f / 362880);
        sum = Horner(sum, square, -1f / 5040);
        sum = Horner(sum, square, 1f / 120);
        sum = Horner(sum, square, -1f / 6);
        return Horner(sum, square, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats Cosine(Floats square)
    {
        Floats sum = Horner(Lanes.Of(-1f / 3628800), square, 1f / 40320);
        sum = Horner(sum, square, -1f / 720);
        sum = Horner(sum, square, 1f / 24);
        sum = Horner(sum, square, -0.5f);
        return Horner(sum, square, 1);
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private static Floats Horner(Floats sum, Floats x, float term) => Lanes.MultiplyAdd(sum, x, Lanes.Of(term));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    private Words Bits()
    {
        Words sum = first + fourth;
        Words result = ((sum << 7) | (sum >> 25)) + first;
        Words shifted = second << 9;
        third ^= first;
        fourth ^= second;
        second ^= third;
        first ^= fourth;
        third ^= shifted;
        fourth = (fourth << 11) | (fourth >> 21);
        return result;
    }
}
