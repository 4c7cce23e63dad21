using MathNet.Numerics.LinearAlgebra;

namespace PartialBayes.Numerics;

/// <summary>A few weighted points that have the same low moments as many.</summary>
internal static class GaussRule
{
    /// <summary>Up to <paramref name="order"/> points whose weights sum to 1 (Stieltjes, then Golub and Welsch).</summary>
    public static (double Point, double Weight)[] Compress(double[] points, double[] logWeights, int order)
    {
        double logTotal = Special.LogSum(logWeights), span = points.Max() - points.Min();
        double[] current = [.. logWeights.Select(log => Math.Exp((log - logTotal) / 2))], previous = new double[points.Length];
        Matrix<double> jacobi = CreateMatrix.Dense<double>(order, order);
        int size = 0;
        for (double norm = 0; ;)
        {
            double[] next = [.. current.Zip(points, (value, point) => value * point)];
            jacobi[size, size] = Spans.Dot(next, current);
            Spans.AddScaled(next, -jacobi[size, size], current);
            Spans.AddScaled(next, -norm, previous);
            norm = Math.Sqrt(Spans.Dot(next, next));
            if (++size == order || norm <= 1e-7 * span)
            {
                break;
            }

            jacobi[size, size - 1] = jacobi[size - 1, size] = norm;
            (previous, current) = (current, [.. next.Select(value => value / norm)]);
        }

        var eigen = jacobi.SubMatrix(0, size, 0, size).Evd(Symmetricity.Symmetric);
        return [.. Enumerable.Range(0, size).Select(k => (eigen.EigenValues[k].Real, Math.Pow(eigen.EigenVectors[0, k], 2)))];
    }
}
