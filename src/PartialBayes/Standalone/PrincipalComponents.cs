using System.Numerics.Tensors;
using PartialBayes.Support;

namespace PartialBayes.Standalone;

/// <summary>The samples' places along the two directions in which the most variable rows differ most.</summary>
/// <param name="Scores">For each component, one for each sample. The largest in size is positive.</param>
/// <param name="Shares">Each component's share of those rows' variance.</param>
/// <param name="RowsUsed">How many rows that is.</param>
internal sealed record PrincipalComponents(double[][] Scores, double[] Shares, int RowsUsed)
{
    private const int Count = 2;

    // Scores that differ by less than this share are tied, so that rounding does not choose a sign.
    private const double Tie = 1e-6;

    // A component with a smaller share is rounding error.
    private const double SmallestShare = 1e-13;

    // No value of a log scale is this large.
    private const double Unlogged = 1000;

    /// <param name="values">Rows with a missing or infinite value are not used.</param>
    /// <param name="top">The most rows to use.</param>
    /// <param name="work">Cancellation and warnings.</param>
    public static PrincipalComponents Of(MatrixView values, int top, Work work)
    {
        Limits.CheckShape(values.Rows, values.Columns, 1);
        InputException.Require(top >= Count, $"top must be at least {Count}, not {top}.");
        InputException.Require(
            values.Columns > Count,
            $"Principal components need {Count + 1} samples or more, and the data have {values.Columns}.");
        int samples = (int)values.Columns;
        int[] chosen = MostVariable(values, top, work);
        Limits.CheckMemory((double)sizeof(double) * samples * (chosen.Length + PrincipalAxes.VectorsHeld));

        double[][] rows = Copied(values, chosen, work);
        WarnIfUnlogged(rows, work);
        double size = Standardize(rows, work);
        var (shares, axes) = PrincipalAxes.Of(rows, Count, work);
        shares = Array.ConvertAll(shares, share => share < SmallestShare ? 0 : share);
        double[] ScoresOf(double[] axis, double share) =>
            Array.ConvertAll(Signed(axis), place => place * size * Math.Sqrt(share));
        return new([.. axes.Zip(shares, ScoresOf)], shares, rows.Length);
    }

    // Of rows that vary alike, the earlier are kept.
    private static int[] MostVariable(MatrixView values, int top, Work work)
    {
        var kept = new PriorityQueue<int, (double Squares, int Earliness)>();
        double[] cells = new double[values.Columns];
        int[] gaps = new int[values.Columns];
        work.Begin("choosing rows", values.Rows);
        for (int row = 0; row < values.Rows; row++)
        {
            work.Advance(1);
            values.CopyRow(row, cells);
            double squares = IsComplete(cells, row, gaps) ? Centre(cells) : 0;
            if (squares > Limits.SmallestVariance)
            {
                kept.Enqueue(row, (squares, -row));
            }

            if (kept.Count > top)
            {
                kept.Dequeue();
            }
        }

        if (kept.Count < Count)
        {
            throw TooFewRows(kept.Count, gaps);
        }

        return [.. kept.UnorderedItems.Select(item => item.Element).Order()];
    }

    // Adds the row's missing values to each sample's count of gaps.
    private static bool IsComplete(double[] cells, int row, int[] gaps)
    {
        bool isComplete = true;
        for (int sample = 0; sample < cells.Length; sample++)
        {
            if (!double.IsFinite(cells[sample]))
            {
                gaps[sample]++;
                isComplete = false;
            }
            else if (Math.Abs(cells[sample]) > Limits.LargestValue)
            {
                throw new InputException($"Row {row + 1} has the value {cells[sample]:G3}, which is too large.");
            }
        }

        return isComplete;
    }

    private static InputException TooFewRows(int usable, int[] gaps)
    {
        int most = gaps.Max();
        string advice = most == 0
            ? ""
            : $" Sample {Array.IndexOf(gaps, most) + 1} lacks the most values. "
                + "Leave out the emptiest samples, or fill in the gaps for this picture.";
        return new(
            $"Principal components need {Count} rows that vary and have no missing value, "
            + $"and the data have {usable}.{advice}");
    }

    private static double[][] Copied(MatrixView values, int[] chosen, Work work) => Array.ConvertAll(chosen, row =>
    {
        work.Check();
        double[] cells = new double[values.Columns];
        values.CopyRow(row, cells);
        return cells;
    });

    private static void WarnIfUnlogged(double[][] rows, Work work)
    {
        double largest = rows.Max(row => Spans.Max(row));
        if (largest > Unlogged && rows.All(row => TensorPrimitives.Min<double>(row) >= 0))
        {
            work.Warn($"The values look unlogged: they reach {largest:G3}, and the largest rows decide the "
                + "components. Take logs first, or for counts use voom.");
        }
    }

    // Centres each row, and scales all so that their squares sum to 1. Returns the divisor.
    private static double Standardize(double[][] rows, Work work)
    {
        double squares = 0;
        foreach (double[] row in rows)
        {
            work.Check();
            squares += Centre(row);
        }

        double size = Math.Sqrt(squares);
        Array.ForEach(rows, row => TensorPrimitives.Divide(row, size, row));
        return size;
    }

    // Returns the sum of squares. Taking out the first value first leaves a constant row at exactly 0.
    private static double Centre(double[] cells)
    {
        TensorPrimitives.Subtract(cells, cells[0], cells);
        TensorPrimitives.Subtract(cells, cells.Average(), cells);
        return Spans.Dot(cells, cells);
    }

    private static double[] Signed(double[] axis)
    {
        double reach = axis.Max(Math.Abs);
        double farthest = Array.Find(axis, place => Math.Abs(place) >= (1 - Tie) * reach);
        return farthest < 0 ? Array.ConvertAll(axis, place => -place) : axis;
    }
}
