using PartialBayes.Support;

namespace PartialBayes.Inference;

/// <summary>Estimates a contrast in the way that the fit was made for.</summary>
internal static class Estimator
{
    private const double BytesPerRow = 60;

    public static ContrastEstimates Estimate(FittedRows fit, TestedContrasts tested, Work work)
    {
        Limits.CheckMemory(BytesPerRow * fit.Rows.Count);
        ContrastEstimates plain = PlainEstimates.Of(fit, tested, work);
        return AdjustedEstimates.AdjustmentFor(fit, tested.Weights, work) is { } adjustment
            ? AdjustedEstimates.Of(plain, adjustment)
            : plain;
    }
}
