using PartialBayes.Support;

namespace PartialBayes.Native;

// Structs of include/partialbayes.h, field for field. The host fills them.
#pragma warning disable CS0649

internal unsafe struct NativeMatrix
{
    public double* Values;
    public long Rows, Columns, RowStride, ColumnStride;

    public readonly MatrixView? Optional(string name)
    {
        InputException.Require(Rows >= 0 && Columns >= 0, $"{name} has a negative length.");
        InputException.Require(Values != null || Rows == 0 || Columns == 0, $"{name} has a length but a null pointer.");
        double extent = Math.Abs((double)Rows * RowStride) + Math.Abs((double)Columns * ColumnStride);
        InputException.Require(extent < 1e18, $"{name} has strides beyond any memory.");
        return Values == null && Rows == 0 && Columns == 0 ? null : new(Values, Rows, Columns, RowStride, ColumnStride);
    }

    public readonly MatrixView Required(string name) =>
        Optional(name) ?? throw new InputException($"{name} is empty or was not given.");

    public readonly double[] Vector(string name)
    {
        MatrixView view = Required(name);
        InputException.Require(
            view.Columns == 1 && view.Rows <= Limits.Rows,
            $"{name} must be a vector of at most {Limits.Rows:N0} numbers.");
        return view.Column(0);
    }

    /// <summary>The columns of a matrix that is no wider than a design.</summary>
    public readonly double[][] Copy(string name)
    {
        MatrixView view = Required(name);
        InputException.Require(
            view.Rows <= Limits.Rows && view.Columns <= Limits.Coefficients,
            $"{name} can have at most {Limits.Rows:N0} rows and {Limits.Coefficients:N0} columns.");
        Limits.CheckMemory((double)sizeof(double) * view.Rows * view.Columns);
        return [.. Enumerable.Range(0, (int)view.Columns).Select(column => view.Column(column))];
    }
}

internal unsafe struct NativeStrings
{
    public byte** Items;
    public long Count;

    public readonly string?[]? Cells(string name)
    {
        InputException.Require(
            Count is >= 0 and <= Limits.Rows && (Items != null || Count == 0),
            $"{name} has a bad count or a null pointer.");
        var cells = new string?[Count];
        for (int i = 0; i < cells.Length; i++)
        {
            cells[i] = Arguments.Text(Items[i]);
        }

        return Items == null ? null : cells;
    }

    public readonly string[]? Optional(string name) =>
        Cells(name)?.Select(cell => cell ?? throw new InputException($"{name} has a missing entry.")).ToArray();
}

internal unsafe struct NativeBytes
{
    public byte* Data;
    public long Length;
}

internal unsafe struct NativeField
{
    public byte* Name;
    public long Rows, Columns;
    public double* Numbers;
    public byte** Texts;
}
