using MathNet.Numerics.Statistics;

namespace PartialBayes.Rows;

/// <summary>A row's standing among rows that resemble it too closely. The numbers are part of the format.</summary>
internal enum Kinship : byte
{
    /// <summary>Evidence of its own, or the one row that stands for its copies.</summary>
    Own = 0,

    /// <summary>Another row stands for it in the fit.</summary>
    Repeat = 1,

    /// <summary>One of many rows with one small variance, which is what filled them in and not their noise.</summary>
    Unmeasured = 2,
}

/// <summary>
/// Finds rows that are copies of one another, as those never measured are once a floor or a zero count fills them in.
/// A model would take their common variance for a well-attested kind of noise.
/// </summary>
internal static class Copies
{
    /// <summary>Smaller sets arise when one feature is listed under several names, and keep their variance.</summary>
    public const int LeastUnmeasured = 5;

    // Sets with a variance below this quantile lose it. For a larger variance the prior alone could be liberal.
    private const double SmallVariance = 0.25;

    // Rows with a larger variance are near copies only if they differ by less than this share of a small noise.
    private const double CopyNoise = 0.05;

    // A pile is this many times as full as the fourth fullest of the eight windows on each side. That passes over
    // chance, the pile's own spill, and the lattice that rounding leaves.
    private const int PileRatio = 10, Neighbours = 8, Spill = 3;

    // Of windows, in standard deviations of log S². Independent rows spread over several, whatever their variances.
    private static readonly double[] Widths = [1e-6, 0.003, 0.03, 0.3];

    /// <summary>Each row's kinship, or nothing when there are no copies.</summary>
    public static Kinship[] Find(RowSet rows, Work work)
    {
        Spread[] all = rows.Each(row => new Spread(row.Variance, row.Df));
        int[] order = rows.Teaching();
        double[] variances = Array.ConvertAll(order, i => all[i].Variance);
        Sorting.Sort(variances, order, work);

        var kinship = new Kinship[all.Length];
        var room = new List<Range>(order.Length);
        List<int[]> sets = Identical(rows, order, variances, room);
        sets.ForEach(set => Mark(kinship, set.AsSpan(1), Kinship.Repeat));

        int[] distinct = sets.Count == 0 ? order : Array.FindAll(order, i => kinship[i] == Kinship.Own);
        List<int[]> piles = [.. ByDf(all, distinct).SelectMany(group => Piles(all, group, room, work))];

        // When most rows pile up, the values were standardized or very coarsely rounded.
        if (2L * piles.Sum(pile => pile.Length) > distinct.Length)
        {
            piles.Clear();
        }

        if (sets.Count + piles.Count == 0)
        {
            return [];
        }

        HashSet<int> piled = [.. piles.SelectMany(pile => pile.Skip(1))];
        double[] apart = [.. distinct.Where(i => !piled.Contains(i)).Select(i => all[i].Variance)];
        double small = Spans.Quantile(apart, SmallVariance);
        piles.RemoveAll(pile => all[pile[0]].Variance >= small && OwnNoise(all, pile) > CopyNoise * Math.Sqrt(small));
        piles.ForEach(pile => Mark(kinship, pile.AsSpan(1), Kinship.Repeat));
        sets.AddRange(piles);
        foreach (int[] set in sets.Where(set => set.Length >= LeastUnmeasured && all[set[0]].Variance < small))
        {
            Mark(kinship, set, Kinship.Unmeasured);
        }

        // Exact copies follow their first row when that lies in a pile.
        foreach (int[] set in sets.Where(set => kinship[set[0]] == Kinship.Unmeasured))
        {
            Mark(kinship, set, Kinship.Unmeasured);
        }

        return sets.Count == 0 ? [] : kinship;
    }

    // A sample that lies far from the others gives distinct rows nearly one large variance. Noise of size σ in each
    // row still spreads their S by σ / √df.
    private static double OwnNoise(Spread[] all, int[] pile) =>
        pile.Select(i => Math.Sqrt(all[i].Variance)).StandardDeviation() * Math.Sqrt(all[pile[0]].Df);

    // Mostly there is one df, and grouping would cost more than all the rest.
    private static IEnumerable<int[]> ByDf(Spread[] all, int[] rows) =>
        rows.Length > 0 && Array.TrueForAll(rows, i => all[i].Df == all[rows[0]].Df)
            ? [rows]
            : rows.GroupBy(i => all[i].Df).Select(group => group.ToArray());

    private static void Mark(Kinship[] kinship, ReadOnlySpan<int> rows, Kinship value)
    {
        foreach (int row in rows)
        {
            kinship[row] = value;
        }
    }

    // Sets of rows with the same variance, df, mean and effects. Without a mean, rounding alone makes rows agree.
    private static List<int[]> Identical(RowSet rows, int[] order, double[] variances, List<Range> room)
    {
        var sets = new List<int[]>();
        foreach (Range run in Runs(variances, 0, room).FindAll(run => Length(run) > 1))
        {
            sets.AddRange(order[run]
                .Order()
                .Where(i => double.IsFinite(rows[i].Mean))
                .GroupBy(i => (rows[i].Df, rows[i].Mean, Digest(rows.EffectsOf(i))))
                .Select(group => group.ToArray())
                .Where(set => set.Length > 1));
        }

        return sets;
    }

    private static ulong Digest(ReadOnlySpan<double> values) =>
        System.IO.Hashing.XxHash3.HashToUInt64(System.Runtime.InteropServices.MemoryMarshal.AsBytes(values));

    // Sets of rows whose variances lie closer together than chance allows. The rows have one df, and ascend.
    private static List<int[]> Piles(Spread[] all, int[] rows, List<Range> room, Work work)
    {
        var piles = new List<int[]>();
        double sd = Math.Sqrt(Special.Trigamma(all[rows[0]].Df / 2));
        double[] logs = Array.ConvertAll(rows, i => Math.Log(all[i].Variance) / sd);
        foreach (double width in Widths)
        {
            work.Check();
            List<Range> found = PilesOfWidth(logs, Runs(logs, width, room), width);
            if (found.Count > 0)
            {
                piles.AddRange(found.Select(pile => rows[pile]));
                HashSet<int> taken = [.. found.SelectMany(pile => rows[pile])];
                logs = [.. logs.Where((_, at) => !taken.Contains(rows[at]))];
                rows = Array.FindAll(rows, row => !taken.Contains(row));
            }
        }

        return piles;
    }

    private static List<Range> PilesOfWidth(double[] logs, List<Range> runs, double width)
    {
        var piles = new List<Range>();
        for (int at = 0, done = 0; at < runs.Count; at++)
        {
            int count = Length(runs[at]);
            if (count <= PileRatio || runs[at].Start.Value < done || !StandsOut(runs, at))
            {
                continue;
            }

            // The pile's edges spill into the windows beside it.
            int start = runs[at].Start.Value, end = runs[at].End.Value;
            double low = logs[start] - width, high = logs[end - 1] + width;
            while (start > done && logs[start - 1] >= low)
            {
                start--;
            }

            while (end < logs.Length && logs[end] <= high)
            {
                end++;
            }

            piles.Add(start..end);
            done = end;
        }

        return piles;
    }

    private static bool StandsOut(List<Range> runs, int at)
    {
        int rivals = 0;
        for (int other = Math.Max(0, at - Neighbours); other <= Math.Min(runs.Count - 1, at + Neighbours); other++)
        {
            rivals += other != at && (long)PileRatio * Length(runs[other]) >= Length(runs[at]) ? 1 : 0;
        }

        return rivals <= Spill;
    }

    // Cuts ascending values into runs that are each no wider than the width. One list serves every call.
    private static List<Range> Runs(double[] values, double width, List<Range> runs)
    {
        runs.Clear();
        for (int start = 0, end = 1; end <= values.Length; end++)
        {
            if (end == values.Length || values[end] - values[start] > width)
            {
                runs.Add(start..end);
                start = end;
            }
        }

        return runs;
    }

    private static int Length(Range range) => range.End.Value - range.Start.Value;

    private readonly record struct Spread(double Variance, double Df);
}
