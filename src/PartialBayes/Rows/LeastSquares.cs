using PartialBayes.Support;

namespace PartialBayes.Rows;

/// <summary>Splits each row of a data set into its effects, from which any T follows, and its U.</summary>
internal sealed class LeastSquares
{
    /// <summary>What is smaller than this, relative to the values, is rounding noise.</summary>
    public const double Rounding = 1e-13;

    private readonly Dataset data;
    private readonly Design design;
    private readonly Work work;
    private readonly Solver complete;
    private readonly bool keepsResiduals, weightsPerValue;
    private readonly double[] values, rootWeights, weights, observed;
    private readonly List<Pattern> patterns = [];
    private readonly Dictionary<string, Solver> solvers = [];
    private readonly ValueTally tally;
    private readonly Solver scratch;

    private LeastSquares(Dataset data, Design design, Solver complete, bool keepsResiduals, Work work)
    {
        (this.data, this.design, this.complete, this.keepsResiduals, this.work) = (data, design, complete, keepsResiduals, work);
        int samples = design.Samples;
        (values, rootWeights, weights, observed) = (new double[samples], new double[samples], new double[samples], new double[samples]);
        (weightsPerValue, tally, scratch) = (Design.HasWeightsPerValue(data), new(samples), new(design));
    }

    public static RowSet Reduce(Dataset data, RowNeeds needs, Work work, long firstRow = 0, long totalRows = 0)
    {
        Design design = Design.Of(data, work);
        bool residuals = needs.Residuals, medians = needs.Medians && design.TestsLocation;
        int rows = (int)data.Values.Rows, size = RowBlock.SizeFor(design);
        Limits.CheckShape(Math.Max(rows, totalRows), design.Samples, design.Columns);
        Limits.CheckMemory(Math.Max(rows, totalRows) * BytesPerRow(data, design, residuals));

        var complete = new Solver(design);
        complete.Factorize(design.Complete.RootWeights, -1, work);
        work.Begin("least squares", rows);
        var parts = work.Map((rows + size - 1) / size, block =>
        {
            var reducer = new LeastSquares(data, design, complete, residuals, work) { FirstRow = firstRow };
            return (Block: reducer.Block(block * size, Math.Min(size, rows - block * size), medians), Tally: reducer.tally);
        });
        return new(design, [.. parts.Select(part => part.Block)], ValueTally.Sum([.. parts.Select(part => part.Tally)]));
    }

    // Where these data start in a larger matrix, for messages.
    private long FirstRow { get; init; }

    // The rows are held twice at the peak: as objects, and as the bytes that a host keeps.
    private static double BytesPerRow(Dataset data, Design design, bool residuals)
    {
        double pattern = Design.HasWeightsPerValue(data) ? 100 + 4.0 * design.Columns * design.Columns + (residuals ? 8.0 * design.Samples : 0) : 0;
        return 60 + 2 * (32 + 8.0 * design.Columns + pattern + (residuals ? 4.0 * design.Samples : 0));
    }

    private RowBlock Block(int first, int count, bool medians)
    {
        int samples = design.Samples, columns = design.Columns;
        var block = new RowBlock(new Row[count], new double[count * columns], [], new float[keepsResiduals ? count * samples : 0], new double[medians ? count : 0], []);
        for (int row = 0; row < count; row++)
        {
            int used = Load(first + row, out double mean);
            if (keepsResiduals && used > 0)
            {
                observed.AsSpan(0, used).Sort();
                tally.AddTies(observed.AsSpan(0, used));
                if (medians)
                {
                    block.Medians[row] = Spans.Quantile(observed.AsSpan(0, used), 0.5) / design.Matrix[0];
                }
            }

            Solver solver = SolverForRow();
            int df = used - solver.Rank;
            double squares = Project(solver, block.Effects.AsSpan(row * columns, columns));
            double variance = df == 0 ? double.NaN : squares / df >= Limits.SmallestVariance ? squares / df : 0;
            block.Rows[row] = new(variance, df, mean, used, solver.Index);
            if (variance > 0 && df >= 2)
            {
                tally.AddResiduals(values, squares, solver.Freedom, df);
            }

            for (int j = 0; keepsResiduals && variance > 0 && j < samples; j++)
            {
                double scaled = values[j] / Math.Sqrt(variance);
                block.Residuals[row * samples + j] = Math.Abs(scaled) > 1e-9 ? (float)scaled : 0;
            }

            work.Check();
        }

        work.Advance(count);
        return block with { Patterns = [.. patterns] };
    }

    // Leaves the weighted values, with 0 where missing, and returns how many are used.
    private int Load(int row, out double mean)
    {
        data.Values.CopyRow(row, values);
        design.Complete.RootWeights.CopyTo(rootWeights, 0);
        if (weightsPerValue)
        {
            data.Weights!.CopyRow(row, weights);
        }

        int used = 0, zeros = 0, fractional = 0;
        double sum = 0, least = tally.Least, greatest = tally.Greatest;
        for (int j = 0; j < values.Length; j++)
        {
            double value = values[j];

            // A missing value may come with a missing weight.
            if (weightsPerValue && (double.IsFinite(value) || weights[j] < 0))
            {
                rootWeights[j] = weights[j] is >= 0 and <= Limits.LargestValue ? Math.Sqrt(weights[j]) : BadWeight(row, j);
            }

            if (!(Math.Abs(value) <= Limits.LargestValue) || rootWeights[j] == 0)
            {
                if (double.IsFinite(value) && rootWeights[j] > 0)
                {
                    throw new InputException($"The value of {Place(row, j)} is {value}; the limit is {Limits.LargestValue}. Is it a code for missing?");
                }

                tally.Infinite += double.IsInfinity(value) && rootWeights[j] > 0 ? 1 : 0;
                values[j] = rootWeights[j] = 0;
                continue;
            }

            sum += observed[used++] = value;
            (least, greatest) = (double.MinNative(least, value), double.MaxNative(greatest, value));
            zeros += value == 0 ? 1 : 0;
            fractional += value != Math.Floor(value) ? 1 : 0;
            values[j] = value * rootWeights[j];
        }

        (tally.Least, tally.Greatest, mean) = (least, greatest, sum / used);
        tally.Finite += used;
        tally.Zeros += zeros;
        tally.Fractional += fractional;
        return used;
    }

    private double BadWeight(int row, int sample) => Design.RootWeight(weights[sample], () => Place(row, sample));

    private string Place(int row, int sample) => $"row {FirstRow + row + 1}, {Names.Place("sample", sample, data.SampleNames)}";

    private Solver SolverForRow()
    {
        if (rootWeights.AsSpan().SequenceEqual(design.Complete.RootWeights))
        {
            return complete;
        }

        // Rows with weights of their own share nothing, and a large design's basis is not worth keeping.
        string? key = weightsPerValue || design.Matrix.Length > 4096
            ? null
            : string.Create(rootWeights.Length, rootWeights, SpellMissing);
        if (key is not null && solvers.TryGetValue(key, out Solver? known))
        {
            return known;
        }

        Solver solver = key is null ? scratch : solvers[key] = new(design);
        Pattern pattern = solver.Factorize(rootWeights, patterns.Count, work);
        patterns.Add(pattern with { RootWeights = keepsResiduals ? [.. rootWeights] : [] });
        return solver;
    }

    private static void SpellMissing(Span<char> text, double[] rootWeights)
    {
        for (int j = 0; j < text.Length; j++)
        {
            text[j] = rootWeights[j] > 0 ? '+' : '-';
        }
    }

    // Turns the values into residuals and returns their sum of squares, which is 0 for rounding noise.
    private double Project(Solver solver, Span<double> effects)
    {
        double floor = Rounding * Math.Sqrt(Spans.Dot(values, values));
        for (int j = 0; j < effects.Length; j++)
        {
            ReadOnlySpan<double> direction = solver.Basis.AsSpan(j * values.Length, values.Length);
            double effect = Spans.Dot(values, direction);
            Spans.AddScaled(values, -effect, direction);
            effects[j] = Math.Abs(effect) > floor ? effect : 0;
        }

        double squares = Spans.Dot(values, values);
        return squares > floor * floor ? squares : 0;
    }

    private sealed class Solver(Design design)
    {
        public double[] Basis { get; } = new double[design.Matrix.Length];

        /// <summary>1 − leverage for each observed sample, else 0.</summary>
        public double[] Freedom { get; } = new double[design.Samples];

        public int Index { get; private set; }

        public int Rank { get; private set; }

        public Pattern Factorize(double[] rootWeights, int index, Work work)
        {
            Pattern pattern = Pattern.Factorize(design.Matrix, rootWeights, Basis, work);
            (Index, Rank) = (index, pattern.Rank);
            for (int j = 0; j < Freedom.Length; j++)
            {
                double freedom = rootWeights[j] > 0 ? 1 : 0;
                for (int at = j; at < Basis.Length; at += Freedom.Length)
                {
                    freedom -= Basis[at] * Basis[at];
                }

                Freedom[j] = freedom;
            }

            return pattern;
        }
    }
}
