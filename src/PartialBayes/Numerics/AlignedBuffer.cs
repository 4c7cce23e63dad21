using System.Runtime.InteropServices;

namespace PartialBayes.Numerics;

/// <summary>Doubles that start on a cache line, so that no vector straddles two. The default is empty.</summary>
internal readonly struct AlignedBuffer
{
    private readonly double[]? array;
    private readonly int start;

    public AlignedBuffer(int length)
    {
        (array, Length) = (GC.AllocateArray<double>(length + 7, pinned: true), length);
        start = (int)(-Marshal.UnsafeAddrOfPinnedArrayElement(array, 0) & 63) / sizeof(double);
    }

    public int Length { get; }

    public Span<double> Span => array.AsSpan(start, Length);

    public Span<double> Slice(int from, int length) => array.AsSpan(start + from, length);
}
