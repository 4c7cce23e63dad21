using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Reads one row after another: checks its values and weights, and tallies them.</summary>
/// <param name="data">The caller's matrices.</param>
/// <param name="design">Their design.</param>
/// <param name="firstRow">Where these data start in a larger matrix, for messages.</param>
internal sealed class RowLoader(Dataset data, Design design, long firstRow)
{
    private readonly double[] weights = new double[design.Samples], observed = new double[design.Samples];

    public bool HasWeightsPerValue { get; } = Design.HasWeightsPerValue(data);

    public ValueTally Tally { get; } = new(design.Samples);

    /// <summary>Weighted, with 0 where missing.</summary>
    public double[] Values { get; } = new double[design.Samples];

    /// <summary>√W, with 0 where missing.</summary>
    public double[] RootWeights { get; } = new double[design.Samples];

    /// <summary>The values that are used, unweighted.</summary>
    public Span<double> Observed => observed.AsSpan(0, Used);

    public int Used { get; private set; }

    public double Mean { get; private set; }

    public void Load(int row)
    {
        double[] values = Values, roots = RootWeights;
        data.Values.CopyRow(row, values);
        design.Complete.RootWeights.CopyTo(roots, 0);
        if (HasWeightsPerValue)
        {
            LoadWeights(row);
        }

        int used = TakeUsableStart();
        for (int j = used; j < values.Length; j++)
        {
            if (Math.Abs(values[j]) <= Limits.LargestValue && roots[j] != 0)
            {
                observed[used++] = values[j];
                values[j] *= roots[j];
            }
            else
            {
                LeaveOut(row, j);
            }
        }

        Used = used;
        Mean = Tally.AddValues(Observed) / used;
    }

    // Takes whole vectors of values for as long as all are usable, and returns the number of values.
    private int TakeUsableStart()
    {
        Span<Doubles> values = Values.Vectors();
        Span<Doubles> roots = RootWeights.Vectors();
        Span<Doubles> taken = observed.Vectors();
        int i = 0;
        for (; i < values.Length; i++)
        {
            Longs bounded = Vector.LessThanOrEqual(Vector.Abs(values[i]), new Doubles(Limits.LargestValue));
            if (Vector.AndNot(bounded, Vector.Equals(roots[i], Doubles.Zero)) != Longs.AllBitsSet)
            {
                break;
            }

            taken[i] = values[i];
            values[i] *= roots[i];
        }

        return i * Doubles.Count;
    }

    private void LoadWeights(int row)
    {
        data.Weights!.CopyRow(row, weights);
        for (int j = 0; j < weights.Length; j++)
        {
            // A missing value may come with a missing weight.
            if (double.IsFinite(Values[j]) || weights[j] < 0)
            {
                bool usable = weights[j] is >= 0 and <= Limits.LargestValue;
                RootWeights[j] = usable ? Math.Sqrt(weights[j]) : RefuseWeight(row, j);
            }
        }
    }

    private void LeaveOut(int row, int sample)
    {
        double value = Values[sample];
        bool weighs = RootWeights[sample] > 0;
        if (weighs && double.IsFinite(value))
        {
            throw new InputException($"The value of {Place(row, sample)} is {value}; "
                + $"the limit is {Limits.LargestValue}. Is it a code for missing?");
        }

        Tally.Infinite += weighs && double.IsInfinity(value) ? 1 : 0;
        Values[sample] = 0;
        RootWeights[sample] = 0;
    }

    private double RefuseWeight(int row, int sample) => Design.RootWeight(weights[sample], () => Place(row, sample));

    private string Place(int row, int sample) =>
        $"row {firstRow + row + 1}, {Names.Place("sample", sample, data.SampleNames)}";
}
