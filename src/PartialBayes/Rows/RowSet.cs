using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>All rows after least squares, in the order of the input.</summary>
internal sealed class RowSet
{
    private readonly int[] starts;

    public RowSet(Design design, RowBlock[] blocks, ValueTally tally)
    {
        Limits.CheckShape(blocks.Sum(block => (long)block.Rows.Length), design.Samples, design.Columns);
        Design = design;
        Blocks = blocks;
        Tally = tally;
        starts = new int[blocks.Length + 1];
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

    public Row this[int index]
    {
        get
        {
            var (block, row) = Locate(index);
            return Blocks[block].Rows[row];
        }
    }

    /// <summary>Up to a number of positions, evenly spread over a count.</summary>
    public static IEnumerable<int> Spread(int count, int most) =>
        Enumerable.Range(0, Math.Min(count, most)).Select(i => (int)((i + 0.5) * count / Math.Min(count, most)));

    /// <summary>Joins sets that were reduced apart.</summary>
    public static RowSet Join(IReadOnlyList<RowSet> parts)
    {
        InputException.Require(parts.Count > 0, "The data have no rows.");
        Design design = parts[0].Design;
        bool Agrees(RowSet part) => part.HasResiduals == parts[0].HasResiduals
            && part.Design.Matrix.AsSpan().SequenceEqual(design.Matrix)
            && part.Design.Complete.Factor.AsSpan().SequenceEqual(design.Complete.Factor);
        InputException.Require(
            parts.All(Agrees), "The blocks of rows were reduced with different designs, sample weights or models.");

        RowBlock[] blocks = [.. parts.SelectMany(part => part.Blocks)];
        return new(design, blocks, ValueTally.Sum([.. parts.Select(part => part.Tally)]));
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

    public void Write(Writer writer)
    {
        Design.Write(writer);
        Tally.Write(writer);
        writer.Flag(HasResiduals);
        writer.List(Blocks, block => block.Write(writer));
    }

    public int Start(int block) => starts[block];

    public (int Block, int Row) Locate(int index)
    {
        int found = Array.BinarySearch(starts, index);
        int block = found >= 0 ? found : ~found - 1;
        return (block, index - starts[block]);
    }

    public ReadOnlySpan<double> EffectsOf(int index)
    {
        var (block, row) = Locate(index);
        return Blocks[block].Effects.AsSpan(row * Design.Columns, Design.Columns);
    }

    /// <inheritdoc cref="RowBlock.Teaches"/>
    public bool Teaches(int index)
    {
        var (block, row) = Locate(index);
        return Blocks[block].Teaches(row);
    }

    /// <summary>The same rows, with a kinship for each, or with none.</summary>
    public RowSet With(Kinship[] kinships)
    {
        RowBlock Marked(RowBlock block, int b) => block with { Kinships = kinships[starts[b]..starts[b + 1]] };
        return kinships.Length == 0 ? this : new(Design, [.. Blocks.Select(Marked)], Tally);
    }

    /// <summary>The same rows with other variances, and without residuals, which no longer agree with them.</summary>
    public RowSet WithVariances(double[] variances)
    {
        RowBlock Changed(RowBlock block, int b) => block with
        {
            Rows = [.. block.Rows.Select((row, at) => row with { Variance = variances[starts[b] + at] })],
            Residuals = [],
        };
        return new(Design, [.. Blocks.Select(Changed)], Tally);
    }

    public int CountOf(Kinship kinship) => Blocks.Sum(block => block.Kinships.Count(value => value == kinship));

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

    /// <summary>The positions of the rows that a fit may learn from.</summary>
    public int[] Teaching()
    {
        int[] found = new int[Count];
        int count = 0;
        for (int b = 0; b < Blocks.Length; b++)
        {
            for (int row = 0; row < Blocks[b].Rows.Length; row++)
            {
                found[count] = starts[b] + row;
                count += Blocks[b].Teaches(row) ? 1 : 0;
            }
        }

        return count == Count ? found : found[..count];
    }

    /// <summary>The U of the rows that a fit learns from, each divided by its scale.</summary>
    public NoiseRow[] Noise(Func<int, double> scale, bool keepsWild, Work work)
    {
        var noise = new NoiseRow[Count];
        int count = 0;
        for (int b = 0; b < Blocks.Length; b++)
        {
            work.Check();
            for (int row = 0; row < Blocks[b].Rows.Length; row++)
            {
                NoiseRow candidate = Blocks[b].Noise(row, Design, scale(starts[b] + row));
                if (Blocks[b].Teaches(row) && (keepsWild || candidate.IsTame))
                {
                    noise[count++] = keepsWild ? candidate : candidate.Rounded();
                }
            }
        }

        return count == Count ? noise : noise[..count];
    }
}
