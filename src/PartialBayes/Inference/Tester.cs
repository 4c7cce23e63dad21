using PartialBayes.Posterior;
using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Reads every row's tail area at its T, for any model, and fills the table.</summary>
internal sealed class Tester
{
    private readonly FittedRows fit;
    private readonly double[][] contrasts;
    private readonly double threshold, alpha;
    private readonly Work work;

    public Tester(FittedRows fit, Contrast? contrast, double threshold, double? confidenceLevel, Work work)
    {
        (this.fit, this.threshold, this.work, alpha) = (fit, threshold, work, 1 - (confidenceLevel ?? double.NaN));
        InputException.Require(threshold >= 0 && double.IsFinite(threshold), $"lfc must be a finite number that is not negative, not {threshold}.");
        InputException.Require(confidenceLevel is null or (> 0 and < 1), $"conf_level must lie between 0 and 1, not {confidenceLevel}.");
        Design design = fit.Rows.Design;
        contrasts = (contrast ?? Contrast.Last).Resolve(design.Coefficients);
        InputException.Require(contrasts.Length == 1 || (threshold == 0 && confidenceLevel is null), "lfc and conf_level need a single contrast, not an F test.");
        InputException.Require(contrasts.Length == 1 || fit.Definition.HasOneVariance, "The unequal_variances model tests one contrast at a time.");
        Complete = new(design, contrasts);
        Complete.Load(design.Complete, []);
        InputException.Require(Complete.Estimable, $"The contrast is not estimable, because the design's columns {Names.Quote(design.Aliased)} are aliased with those before them.");
    }

    /// <summary>The contrasts as a complete, unweighted row sees them.</summary>
    public Projection Complete { get; }

    public TestTable Test()
    {
        Limits.CheckMemory(130.0 * fit.Rows.Count);
        var table = new TestTable(fit.Rows.Count, !double.IsNaN(alpha));
        work.Begin("testing", fit.Rows.Count);
        work.For(fit.Rows.Blocks.Length, block => TestBlock(block, table));
        table.AdjustedPValue = BenjaminiHochberg.Adjust(table.PValue, work);
        return table;
    }

    /// <summary>A row as the model sees it, given the projection that has just loaded it.</summary>
    public RowQuery Query(RowBlock block, int row, Projection projection, double scale, double reach)
    {
        NoiseRow noise = block.Noise(row, fit.Rows.Design, scale);
        double shift = block.Medians.Length == 0 ? 0 : (Estimate(block, row, projection) - projection.Estimate) / projection.Unscaled / Math.Sqrt(scale);
        return new(noise.Variance > 0 ? noise : noise with { Variance = 0, Df = 0 }, block.Rows[row].Informs && !fit.Borrowed, projection.Directions, reach, shift);
    }

    /// <summary>Every row's estimate, or NaN.</summary>
    public double[] Estimates()
    {
        var projection = new Projection(fit.Rows.Design, contrasts);
        return [.. fit.Rows.Blocks.SelectMany(block =>
        {
            work.Check();
            return block.Rows.Select((_, row) => projection.Load(block, row) ? Estimate(block, row, projection) : double.NaN);
        })];
    }

    private double Estimate(RowBlock block, int row, Projection projection) =>
        block.Medians.Length == 0 ? projection.Estimate : block.Medians[row] * contrasts[0][0];

    private void TestBlock(int blockIndex, TestTable table)
    {
        RowBlock block = fit.Rows.Blocks[blockIndex];
        int start = fit.Rows.Start(blockIndex), count = block.Rows.Length;
        var projection = new Projection(fit.Rows.Design, contrasts);
        var queries = new List<RowQuery>(count);
        var cases = new List<(int At, double Size, double Unit, double Scale)>(count);
        for (int row = 0; row < count; row++)
        {
            Row values = block.Rows[row];
            int at = start + row;
            bool estimable = projection.Load(block, row);
            (table.Df[at], table.Observed[at]) = (values.Df, values.Observed < 0 ? double.NaN : values.Observed);
            table.Status[at] = !estimable ? RowStatus.NotEstimable : values.Df == 0 ? RowStatus.NoResidualDf : values.Variance == 0 ? RowStatus.ZeroVariance : RowStatus.Ok;
            if (!estimable)
            {
                // Summary statistics can lack an se and still have an estimate to show.
                table.Estimate[at] = contrasts.Length == 1 && block.Unscaled.Length > 0 ? projection.Estimate : double.NaN;
                continue;
            }

            // One unit of T, in the units of the estimate.
            double scale = fit.ScaleOf(start + row), unit = projection.Unscaled * Math.Sqrt(scale), size = projection.Size / Math.Sqrt(scale);
            if (contrasts.Length == 1)
            {
                (table.Estimate[at], table.StandardError[at]) = (Estimate(block, row, projection), projection.Unscaled * Math.Sqrt(values.Variance));
                size = Math.Abs(table.Estimate[at]) / unit;
            }

            queries.Add(Query(block, row, projection, scale, size + threshold / unit));
            cases.Add((at, size, unit, scale));
        }

        double[] batches = new double[fit.Prior.Noise.Batches];
        fit.Prior.Noise.Visit(queries, fit.Rows.Design, alpha, work, (query, distribution) =>
        {
            var (at, size, unit, scale) = cases[query];
            double logP = Math.Min(0, threshold > 0 ? distribution.LogShiftedTail(size, threshold / unit, batches) : distribution.LogTail(size, batches));
            table.MonteCarloError[at] = size == 0 ? 0 : double.IsNaN(logP) ? logP : MonteCarloError.OfLog(batches) / Special.Log10;
            logP = size == 0 ? 0 : logP;
            (table.PValue[at], table.Log10P[at], table.PosteriorVariance[at]) = (Math.Exp(logP), logP / Special.Log10, distribution.PosteriorVariance * scale);
            if (!double.IsNaN(alpha))
            {
                double margin = distribution.CriticalSize(alpha) * unit;
                (table.IntervalLow[at], table.IntervalHigh[at]) = (table.Estimate[at] - margin, table.Estimate[at] + margin);
            }
        });
        work.Advance(count);
    }
}
