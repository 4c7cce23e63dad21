using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>All rows after least squares, in the order of the input.</summary>
internal sealed class RowSet
{
    private readonly int[] starts;

    public RowSet(Design design, RowBlock[] blocks, ValueTally tally)
    {
        (Design, Blocks, Tally, starts) = (design, blocks, tally, new int[blocks.Length + 1]);
        Limits.CheckShape(blocks.Sum(block => (long)block.Rows.Length), design.Samples, design.Columns);
        for (int b = 0; b < blocks.Length; b++)
        {
            starts[b + 1] = starts[b] + blocks[b].Rows.Length;
        }
    }

    public Design Design { get; }

    public RowBlock[] Blocks { get; }

    public ValueTally Tally { get; }

    public int Count => starts[^1];

    public bool HasResiduals => Blocks[0].Residuals.Length > 0;

    public Row this[int index] => Locate(index) is var (block, row) ? Blocks[block].Rows[row] : default;

    /// <summary>Up to a number of positions, evenly spread over a count.</summary>
    public static IEnumerable<int> Spread(int count, int most) =>
        Enumerable.Range(0, Math.Min(count, most)).Select(i => (int)((i + 0.5) * count / Math.Min(count, most)));

    /// <summary>Joins sets that were reduced apart.</summary>
    public static RowSet Join(IReadOnlyList<RowSet> parts)
    {
        InputException.Require(parts.Count > 0, "The data have no rows.");
        Design design = parts[0].Design;
        InputException.Require(
            parts.All(part => part.Design.Matrix.AsSpan().SequenceEqual(design.Matrix) && part.HasResiduals == parts[0].HasResiduals
                && part.Design.Complete.Factor.AsSpan().SequenceEqual(design.Complete.Factor)),
            "The blocks of rows were reduced with different designs, sample weights or models.");
        return new(design, [.. parts.SelectMany(part => part.Blocks)], ValueTally.Sum([.. parts.Select(part => part.Tally)]));
    }

    public int Start(int block) => starts[block];

    public (int Block, int Row) Locate(int index)
    {
        int found = Array.BinarySearch(starts, index), block = found >= 0 ? found : ~found - 1;
        return (block, index - starts[block]);
    }

    public bool Any(Predicate<Row> holds) => Array.Exists(Blocks, block => Array.Exists(block.Rows, holds));

    public T[] Each<T>(Func<Row, T> select)
    {
        var values = new T[Count];
        int index = 0;
        foreach (RowBlock block in Blocks)
        {
            foreach (Row row in block.Rows)
            {
                values[index++] = select(row);
            }
        }

        return values;
    }

    /// <summary>The U of the rows that inform the fit, each divided by its scale.</summary>
    public NoiseRow[] Noise(Func<int, double> scale, bool keepsWild, Work work)
    {
        var noise = new NoiseRow[Count];
        int count = 0;
        for (int b = 0; b < Blocks.Length; b++)
        {
            work.Check();
            for (int row = 0; row < Blocks[b].Rows.Length; row++)
            {
                noise[count] = Blocks[b].Noise(row, Design, scale(starts[b] + row));
                if (Blocks[b].Rows[row].Informs && (keepsWild || noise[count].IsTame))
                {
                    noise[count] = keepsWild ? noise[count] : noise[count].Rounded();
                    count++;
                }
            }
        }

        return count == Count ? noise : noise[..count];
    }

    public void Write(Writer writer)
    {
        Design.Write(writer);
        Tally.Write(writer);
        writer.Flag(HasResiduals);
        writer.List(Blocks, block => block.Write(writer));
    }

    public static RowSet Read(Reader reader)
    {
        Design design = Design.Read(reader);
        ValueTally tally = ValueTally.Read(reader, design.Samples);
        bool residuals = reader.Flag();
        RowBlock[] blocks = reader.List(() => RowBlock.Read(reader, design, residuals));
        Reader.Check(blocks.Length > 0);
        return new(design, blocks, tally);
    }
}
