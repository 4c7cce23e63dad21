using PartialBayes.Rows;
using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Each row's estimate from its own values alone: by least squares, or its median.</summary>
internal static class PlainEstimates
{
    private const double BytesPerRow = 60;

    public static ContrastEstimates Of(FittedRows fit, TestedContrasts tested, Work work)
    {
        Limits.CheckMemory(BytesPerRow * fit.Rows.Count);
        RowEstimate[] OfBlock(int index)
        {
            RowBlock block = fit.Rows.Blocks[index];
            RowEstimate[] estimates = ByLeastSquares(block, new(fit.Design, tested.Weights));
            return block.Medians.Length == 0 ? estimates : ByMedians(block, estimates, tested.Weights[0][0]);
        }

        return new(tested, work.Map(fit.Rows.Blocks.Length, OfBlock), [new(fit)]);
    }

    private static RowEstimate[] ByLeastSquares(RowBlock block, Projection projection)
    {
        var estimates = new RowEstimate[block.Rows.Length];
        for (int row = 0; row < estimates.Length; row++)
        {
            bool estimable = projection.Load(block, row);

            // Summary statistics can lack an se and still have an estimate to show.
            double estimate = estimable || block.Unscaled.Length > 0 ? projection.Estimate : double.NaN;
            double length = estimable ? projection.Size : double.NaN;
            estimates[row] = new(estimate, projection.Unscaled, length, projection.Directions);
        }

        return estimates;
    }

    private static RowEstimate[] ByMedians(RowBlock block, RowEstimate[] means, double weight)
    {
        RowEstimate OfRow(RowEstimate mean, int row)
        {
            double median = block.Medians[row] * weight;
            double offset = (median - mean.Estimate) / mean.Unscaled;
            return mean.IsEstimable ? mean with { Estimate = median, Unadjusted = median, Offset = offset } : mean;
        }

        return [.. means.Select(OfRow)];
    }
}
