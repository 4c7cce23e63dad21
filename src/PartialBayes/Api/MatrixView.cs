using System.Runtime.CompilerServices;
using System.Runtime.InteropServices;

namespace PartialBayes;

/// <summary>A read-only view of the caller's numbers. Nothing is copied, and nothing is kept after a call.</summary>
public sealed unsafe class MatrixView
{
    private readonly Array? array;
    private readonly double* pointer;
    private readonly long rowStride, columnStride;

    /// <summary>Views a table.</summary>
    public MatrixView(double[,] values)
        : this(null, values.GetLength(0), values.GetLength(1), values.GetLength(1), 1) => array = values;

    /// <summary>Views a vector as one column.</summary>
    public MatrixView(double[] values)
        : this(null, values.Length, 1, 1, 0) => array = values;

    internal MatrixView(double* values, long rows, long columns, long rowStride, long columnStride)
    {
        pointer = values;
        Rows = rows;
        Columns = columns;
        this.rowStride = rowStride;
        this.columnStride = columnStride;
    }

    /// <summary>The number of rows.</summary>
    public long Rows { get; }

    /// <summary>The number of columns.</summary>
    public long Columns { get; }

    internal double this[long row, long column] => (ulong)row < (ulong)Rows && (ulong)column < (ulong)Columns
        ? Unsafe.Add(ref First, (nint)(row * rowStride + column * columnStride))
        : throw new ArgumentOutOfRangeException(nameof(row));

    private ref double First => ref array is null
        ? ref *pointer
        : ref Unsafe.As<byte, double>(ref MemoryMarshal.GetArrayDataReference(array));

    internal void CopyRow(long row, Span<double> target)
    {
        ArgumentOutOfRangeException.ThrowIfGreaterThanOrEqual((ulong)row, (ulong)Rows);
        ref double start = ref Unsafe.Add(ref First, (nint)(row * rowStride));
        for (int column = 0; column < Columns; column++)
        {
            target[column] = Unsafe.Add(ref start, (nint)(column * columnStride));
        }
    }

    internal double[] Column(long column)
    {
        double[] values = new double[checked((int)Rows)];
        for (int row = 0; row < values.Length; row++)
        {
            values[row] = this[row, column];
        }

        return values;
    }
}
