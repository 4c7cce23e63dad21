using System.Runtime.InteropServices;

namespace PartialBayes.Numerics;

/// <summary>Doubles that start on a cache line, so that no vector straddles two. The default is empty.</summary>
internal readonly struct AlignedBuffer
{
    private const int LineBytes = 64;

    private readonly double[]? array;
    private readonly int start;

    public AlignedBuffer(int length)
    {
        Length = length;
        array = GC.AllocateArray<double>(length + LineBytes / sizeof(double) - 1, pinned: true);
        nint address = Marshal.UnsafeAddrOfPinnedArrayElement(array, 0);
        start = (int)(-address & (LineBytes - 1)) / sizeof(double);
    }

    public int Length { get; }

    public Span<double> Span => array.AsSpan(start, Length);

    /// <summary>A count with room to grow. Fresh memory is slow, so more room would cost more than it saves.</summary>
    public static int RoomFor(int count) => count + count / 2;

    public Span<double> Slice(int from, int length) => array.AsSpan(start + from, length);
}
