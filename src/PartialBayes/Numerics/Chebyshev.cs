namespace PartialBayes.Numerics;

/// <summary>Interpolation by Chebyshev's polynomials on [−1, 1].</summary>
internal sealed class Chebyshev
{
    public Chebyshev(int count)
    {
        double Angle(int node) => Math.PI * (node + 0.5) / count;
        double Weight(int node, int order) => Math.Cos(order * Angle(node)) * (order == 0 ? 1 : 2) / count;

        int[] indices = [.. Enumerable.Range(0, count)];
        Nodes = Array.ConvertAll(indices, node => Math.Cos(Angle(node)));
        Weights = Array.ConvertAll(indices, node => Array.ConvertAll(indices, order => Weight(node, order)));
    }

    public double[] Nodes { get; }

    /// <summary>For each node, what a value of 1 there adds to each coefficient.</summary>
    public double[][] Weights { get; }

    /// <summary>Fills in the polynomials at a point, of which there are two or more.</summary>
    public static void Terms(double x, Span<double> target)
    {
        target[0] = 1;
        target[1] = x;
        for (int order = 2; order < target.Length; order++)
        {
            target[order] = 2 * x * target[order - 1] - target[order - 2];
        }
    }

    /// <summary>A series at a point, by Clenshaw's recurrence.</summary>
    public static double Sum(ReadOnlySpan<double> coefficients, double x)
    {
        double last = 0, earlier = 0;
        for (int order = coefficients.Length - 1; order > 0; order--)
        {
            (last, earlier) = (coefficients[order] + 2 * x * last - earlier, last);
        }

        return coefficients[0] + x * last - earlier;
    }
}
