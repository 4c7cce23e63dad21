using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.SharedNoise.Contrasts;
using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Reads every row's tail area at its T, for any model, and fills the table.</summary>
internal sealed class Tester
{
    private const double TableBytesPerRow = 130;

    private readonly FittedRows fit;
    private readonly Lazy<Adjustment?> adjustment;
    private readonly double threshold, alpha;
    private readonly Work work;

    public Tester(FittedRows fit, Contrast? contrast, double threshold, double? confidenceLevel, Work work)
    {
        this.fit = fit;
        this.threshold = threshold;
        this.work = work;
        alpha = 1 - (confidenceLevel ?? double.NaN);
        InputException.Require(
            threshold >= 0 && double.IsFinite(threshold),
            $"lfc must be a finite number that is not negative, not {threshold}.");
        InputException.Require(
            confidenceLevel is null or (> 0 and < 1), $"conf_level must lie between 0 and 1, not {confidenceLevel}.");

        Contrasts = Contrast.Resolve(contrast, fit.Design);
        adjustment = new(() => SharedNoiseTest.AdjustmentFor(fit, Contrasts, work));
        InputException.Require(
            IsSingle || (threshold == 0 && confidenceLevel is null),
            "lfc and conf_level need a single contrast, not an F test.");
        InputException.Require(
            IsSingle || fit.Definition.HasOneVariance,
            $"The {fit.Definition.Name} model tests one contrast at a time.");

        Complete = NewProjection();
        Complete.Load(fit.Design.Complete, []);
        InputException.Require(
            Complete.Estimable,
            $"The contrast is not estimable, because the design's columns {Names.Quote(fit.Design.Aliased)} "
            + "are aliased with those before them.");
    }

    public double[][] Contrasts { get; }

    /// <summary>What taking out the shared noise does to each row. Null when the test is the plain one.</summary>
    public Adjustment? Adjustment => adjustment.Value;

    /// <summary>The contrasts as a complete, unweighted row sees them.</summary>
    public Projection Complete { get; }

    /// <summary>The rows whose interval is worth its cost, when there is a confidence level.</summary>
    public Predicate<int> WantsInterval { get; init; } = _ => true;

    private bool IsSingle => Contrasts.Length == 1;

    public Projection NewProjection() => new(fit.Design, Contrasts);

    public TestTable Test()
    {
        TestTable table = Unadjusted(details: null);
        table.AdjustedPValue = BenjaminiHochberg.Adjust(table.PValue, work);
        return table;
    }

    /// <summary>The table without its adjusted p-values.</summary>
    public TestTable Unadjusted(TestDetails? details)
    {
        Limits.CheckMemory(TableBytesPerRow * fit.Rows.Count);
        string[] labels = [.. Contrasts.Select(weights => Contrast.Label(weights, fit.Design.Coefficients))];
        var table = new TestTable(fit.Rows.Count, !double.IsNaN(alpha), labels, fit.Shared is not null);
        RowAdjustment[]? adjustments = Adjustment?.Rows;
        work.Begin("testing", fit.Rows.Count);
        work.For(fit.Rows.Blocks.Length, block => TestBlock(block, adjustments, table, details));
        return table;
    }

    /// <summary>A row as the model sees it, given the projection that has just loaded it.</summary>
    public RowQuery Query(RowBlock block, int row, Projection projection, double scale, double reach)
    {
        NoiseRow noise = block.Noise(row, fit.Design, scale);
        bool unmeasured = block.KinshipOf(row) == Kinship.Unmeasured;
        if (unmeasured || !(noise.Variance > 0))
        {
            noise = noise with { Variance = 0, Df = 0 };
        }

        double gap = Estimate(block, row, projection) - projection.Estimate;
        double shift = block.Medians.Length == 0 ? 0 : gap / projection.Unscaled / Math.Sqrt(scale);
        bool inFit = block.Rows[row].Informs && !unmeasured && !fit.Borrowed;
        return new(noise, inFit, projection.Directions, reach, shift);
    }

    /// <summary>Every row's estimate, or NaN.</summary>
    public double[] Estimates()
    {
        Projection projection = NewProjection();
        var estimates = new List<double>(fit.Rows.Count);
        foreach (RowBlock block in fit.Rows.Blocks)
        {
            work.Check();
            for (int row = 0; row < block.Rows.Length; row++)
            {
                double shift = Adjustment?.Rows[estimates.Count].Shift ?? 0;
                estimates.Add(projection.Load(block, row) ? Estimate(block, row, projection) - shift : double.NaN);
            }
        }

        return [.. estimates];
    }

    private static RowStatus StatusOf(RowBlock block, int row) => block.Rows[row] switch
    {
        { Df: 0 } => RowStatus.NoResidualDf,
        { Variance: 0 } => RowStatus.ZeroVariance,
        _ => block.KinshipOf(row) == Kinship.Unmeasured ? RowStatus.Copy : RowStatus.Ok,
    };

    private double Estimate(RowBlock block, int row, Projection projection) =>
        block.Medians.Length == 0 ? projection.Estimate : block.Medians[row] * Contrasts[0][0];

    private void TestBlock(int blockIndex, RowAdjustment[]? adjustments, TestTable table, TestDetails? details)
    {
        RowBlock block = fit.Rows.Blocks[blockIndex];
        int start = fit.Rows.Start(blockIndex), count = block.Rows.Length;
        Projection projection = NewProjection();
        var queries = new List<RowQuery>(count);
        var cases = new List<Case>(count);
        for (int row = 0; row < count; row++)
        {
            RowAdjustment? change = adjustments?[start + row];
            if (Describe(block, row, start + row, projection, change, table) is { } found)
            {
                double shift = threshold / found.Unit;
                RowQuery query = Query(block, row, projection, found.Scale, found.Size + shift);
                queries.Add(query with { Size = Math.Max(0, found.Size - shift) });
                cases.Add(found);
                double length = change is { } own ? own.Size * Math.Sqrt(own.Factor) : projection.Size;
                details?.Record(found.At, projection.Unscaled, length * length / projection.Rank);
            }
        }

        double[] batches = new double[fit.Prior.Noise.Batches];
        fit.Prior.Noise.Visit(queries, fit.Design, alpha, work, (query, ofModel) =>
        {
            NullDistribution distribution = Adjustment?.Apply(ofModel) ?? ofModel;
            Span<double> own = batches.AsSpan(0, Math.Min(batches.Length, distribution.MostBatches));
            Answer(cases[query], distribution, own, table);
            details?.StudentDf[cases[query].At] = distribution.StudentDf;
        });
        work.Advance(count);
    }

    // Fills in what least squares says of a row. Null if it cannot be tested.
    private Case? Describe(
        RowBlock block, int row, int at, Projection projection, RowAdjustment? change, TestTable table)
    {
        Row values = block.Rows[row];
        table.Df[at] = values.Df;
        table.Observed[at] = values.Observed < 0 ? double.NaN : values.Observed;
        if (!projection.Load(block, row))
        {
            // Summary statistics can lack an se and still have an estimate to show.
            table.Estimate[at] = IsSingle && block.Unscaled.Length > 0 ? projection.Estimate : double.NaN;
            table.Status[at] = RowStatus.NotEstimable;
            return null;
        }

        table.Status[at] = StatusOf(block, row);
        double scale = fit.ScaleOf(at);
        double factor = change?.Factor ?? 1;
        double unit = projection.Unscaled * Math.Sqrt(scale * factor);
        if (!IsSingle)
        {
            return new(at, (change?.Size ?? projection.Size) / Math.Sqrt(scale), unit, scale, factor);
        }

        double unadjusted = Estimate(block, row, projection);
        if (fit.Shared is not null)
        {
            table.UnadjustedEstimate[at] = unadjusted;
        }

        table.Estimate[at] = unadjusted - (change?.Shift ?? 0);
        table.StandardError[at] = projection.Unscaled * Math.Sqrt(values.Variance * factor);
        return new(at, Math.Abs(table.Estimate[at]) / unit, unit, scale, factor);
    }

    private void Answer(Case row, NullDistribution distribution, Span<double> batches, TestTable table)
    {
        var (at, size, unit, scale, factor) = row;
        double logTail = threshold > 0
            ? distribution.LogShiftedTail(size, threshold / unit, batches)
            : distribution.LogTail(size, batches);
        double logP = size == 0 ? 0 : Math.Min(0, logTail);
        double error = double.IsNaN(logP) ? double.NaN : MonteCarloError.OfLog(batches) / Special.Log10;
        table.PValue[at] = Math.Exp(logP);
        table.Log10P[at] = logP / Special.Log10;
        table.MonteCarloError[at] = size == 0 ? 0 : error;
        table.PosteriorVariance[at] = distribution.PosteriorVariance * scale * factor;
        if (!double.IsNaN(alpha) && WantsInterval(at))
        {
            double margin = distribution.CriticalSize(alpha) * unit;
            table.IntervalLow[at] = table.Estimate[at] - margin;
            table.IntervalHigh[at] = table.Estimate[at] + margin;
        }
    }

    /// <param name="At">The row's place in the table.</param>
    /// <param name="Size">Its T, in the fit's scale.</param>
    /// <param name="Unit">One unit of T, in the units of the estimate.</param>
    /// <param name="Scale">The fit's scale of variance for this row.</param>
    /// <param name="Factor">What taking out the shared noise multiplies the variance of T by.</param>
    private readonly record struct Case(int At, double Size, double Unit, double Scale, double Factor);
}
