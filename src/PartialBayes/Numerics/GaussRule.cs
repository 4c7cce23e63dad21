using MathNet.Numerics.LinearAlgebra;

namespace PartialBayes.Numerics;

/// <summary>A few weighted points that have the same low moments as many.</summary>
internal static class GaussRule
{
    // A smaller remainder, relative to the points' range, means that they are used up and only rounding is left.
    private const double LeastRemainder = 1e-7;

    /// <summary>
    /// Up to <paramref name="order"/> points whose weights sum to 1 (Stieltjes, then Golub and Welsch).
    /// </summary>
    public static (double Point, double Weight)[] Compress(double[] points, double[] logWeights, int order)
    {
        var eigen = JacobiMatrix(points, logWeights, order).Evd(Symmetricity.Symmetric);
        var rule = new (double Point, double Weight)[eigen.EigenValues.Count];
        for (int k = 0; k < rule.Length; k++)
        {
            rule[k] = (eigen.EigenValues[k].Real, Math.Pow(eigen.EigenVectors[0, k], 2));
        }

        return rule;
    }

    // The three-term recurrence of the orthonormal polynomials, each held at the points and times root weight.
    private static Matrix<double> JacobiMatrix(double[] points, double[] logWeights, int order)
    {
        double logTotal = Special.LogSum(logWeights);
        double range = points.Max() - points.Min();
        double[] current = [.. logWeights.Select(log => Math.Exp((log - logTotal) / 2))];
        double[] previous = new double[points.Length];
        Matrix<double> jacobi = CreateMatrix.Dense<double>(order, order);
        double norm = 0;
        for (int k = 0; ; k++)
        {
            double[] next = [.. current.Zip(points, (value, point) => value * point)];
            jacobi[k, k] = Spans.Dot(next, current);
            Spans.AddScaled(next, -jacobi[k, k], current);
            Spans.AddScaled(next, -norm, previous);
            norm = Math.Sqrt(Spans.Dot(next, next));
            if (k + 1 == order || norm <= LeastRemainder * range)
            {
                return jacobi.SubMatrix(0, k + 1, 0, k + 1);
            }

            jacobi[k + 1, k] = norm;
            jacobi[k, k + 1] = norm;
            previous = current;
            current = [.. next.Select(value => value / norm)];
        }
    }
}
