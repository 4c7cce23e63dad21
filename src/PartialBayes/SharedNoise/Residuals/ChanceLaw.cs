using MathNet.Numerics.LinearAlgebra;

namespace PartialBayes.SharedNoise.Residuals;

/// <summary>
/// How far a random split of the samples separates the groups along each pattern. Under such a split the contrast is
/// one more direction like those of the residuals, so holding one of those out gives the law from the residuals alone.
/// </summary>
internal static class ChanceLaw
{
    /// <summary>For each factor, the variance of a null T's slope on the factor's standardized score.</summary>
    public static double[] SlopeVariances(Factors factors)
    {
        if (factors.Count == 0)
        {
            return [];
        }

        // The directions without a factor are alike, so they count as one, with the weight of all.
        int rest = factors.Df - factors.Count;
        double[] variances = [.. factors.Strengths.Select(strength => 1 + strength)];
        double[] weights = [.. variances.Select(_ => 1.0)];
        double[] squares = rest == 0
            ? HeldOutSquares(variances, weights)
            : HeldOutSquares([1, .. variances], [rest, .. weights]);

        // One direction is held out, so there can be a slope too few. The weakest pattern takes its neighbour's.
        double[] rising = Rising(squares);
        return rest == 0 ? [rising[0], .. rising] : rising;
    }

    // The squared slopes of an even blend of the directions on the principal axes of what is left, weakest first.
    private static double[] HeldOutSquares(double[] variances, double[] weights)
    {
        var blend = Vector<double>.Build.DenseOfEnumerable(weights.Select(Math.Sqrt)).Normalize(2);
        Matrix<double> covariance = Matrices.Diagonal(variances);
        Matrix<double> others = Matrix<double>.Build.DenseIdentity(blend.Count) - blend.OuterProduct(blend);
        var (values, axes) = Matrices.Eigen(others * covariance * others);
        Vector<double> covariances = blend * covariance * axes;

        // The first axis is the blend itself.
        return [.. covariances.Zip(values, (shared, variance) => shared * shared / variance).Skip(1)];
    }

    // The nearest sequence that never falls (isotonic regression). Single slopes follow the chance gaps between
    // neighbouring eigenvalues, and this evens that out.
    private static double[] Rising(double[] values)
    {
        double MeanOf(int first, int last) => values[first..(last + 1)].Average();
        double LeastMeanFrom(int first, int at) =>
            Enumerable.Range(at, values.Length - at).Min(last => MeanOf(first, last));
        return [.. values.Select((_, at) => Enumerable.Range(0, at + 1).Max(first => LeastMeanFrom(first, at)))];
    }
}
