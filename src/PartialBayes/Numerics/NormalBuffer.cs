using System.Runtime.CompilerServices;

namespace PartialBayes.Numerics;

/// <summary>Hands out one by one the normals that a <see cref="LaneRandom"/> makes many at a time.</summary>
internal sealed class NormalBuffer(LaneRandom source)
{
    private const int Length = 128;

    private readonly Floats[] values = new Floats[Length / Lanes.Count];
    private int left;

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public float Next()
    {
        if (left == 0)
        {
            source.FillNormal(values);
            left = Length;
        }

        return values.Flat()[--left];
    }
}
