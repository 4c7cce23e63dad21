using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PartialBayes.Numerics;

/// <summary>As many doubles as a vector has floats, so that one loop can work in both precisions.</summary>
internal readonly record struct Wide(Doubles Lower, Doubles Upper)
{
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Wide(double value)
        : this(new(value), new(value))
    {
    }

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Wide(Floats values)
        : this(Vector.WidenLower(values), Vector.WidenUpper(values))
    {
    }

    public bool IsZero => (Vector.Abs(Lower) + Vector.Abs(Upper)) == Doubles.Zero;

    public double this[int lane] => lane < Doubles.Count ? Lower[lane] : Upper[lane - Doubles.Count];

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator +(Wide a, Wide b) => new(a.Lower + b.Lower, a.Upper + b.Upper);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator -(Wide a, Wide b) => new(a.Lower - b.Lower, a.Upper - b.Upper);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator *(Wide a, Wide b) => new(a.Lower * b.Lower, a.Upper * b.Upper);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide operator /(Wide a, Wide b) => new(a.Lower / b.Lower, a.Upper / b.Upper);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Span<Wide> Of(Span<double> values) => MemoryMarshal.Cast<double, Wide>(values);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide Min(Wide a, Wide b) =>
        new(Vector.MinNative(a.Lower, b.Lower), Vector.MinNative(a.Upper, b.Upper));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static bool AnyGreater(Wide a, Wide b) =>
        (Vector.GreaterThan(a.Lower, b.Lower) | Vector.GreaterThan(a.Upper, b.Upper)) != Longs.Zero;

    /// <summary>1 where the first is greater, and otherwise 0.</summary>
    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public static Wide IsGreater(Wide a, Wide b) => new(
        Doubles.One & Vector.AsVectorDouble(Vector.GreaterThan(a.Lower, b.Lower)),
        Doubles.One & Vector.AsVectorDouble(Vector.GreaterThan(a.Upper, b.Upper)));

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public Floats Narrow() => Vector.Narrow(Lower, Upper);

    [MethodImpl(MethodImplOptions.AggressiveInlining)]
    public double Sum() => Vector.Sum(Lower + Upper);
}
