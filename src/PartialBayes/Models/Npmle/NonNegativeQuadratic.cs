using MathNet.Numerics.LinearAlgebra;

namespace PartialBayes.Models.Npmle;

/// <summary>Lawson and Hanson's method of active sets.</summary>
internal static class NonNegativeQuadratic
{
    // Neighbouring columns are nearly alike, and this keeps their matrix positive definite.
    private const double Ridge = 1e-12;

    // A gentler slope than this is rounding.
    private const double LeastSlope = 1e-11;

    /// <summary>Minimizes ½‖Σ x columns‖² − x · linear over x ≥ 0, in place and from the x given.</summary>
    public static void Minimize(double[][] columns, double[] linear, double[] x, Work work)
    {
        List<int> support = [.. Enumerable.Range(0, x.Length).Where(point => x[point] > 0)];
        double[] norms = [.. columns.Select(column => Math.Sqrt(Spans.Dot(column, column)))];
        for (int round = 0; round < 2 * x.Length; round++)
        {
            work.Check();
            while (support.Count > 0)
            {
                MoveTowards(FreeMinimum(columns, norms, linear, support), support, x);
                if (support.RemoveAll(point => x[point] <= 0) == 0)
                {
                    break;
                }
            }

            double[] fitted = new double[columns[0].Length];
            support.ForEach(point => Spans.AddScaled(fitted, x[point], columns[point]));
            double Slope(int point) =>
                support.Contains(point) ? 0 : (linear[point] - Spans.Dot(columns[point], fitted)) / norms[point];
            var (slope, steepest) = Enumerable.Range(0, x.Length).Max(point => (Slope(point), point));
            if (slope < LeastSlope)
            {
                return;
            }

            support.Add(steepest);
        }
    }

    // The minimum over the support, with signs free.
    private static double[] FreeMinimum(double[][] columns, double[] norms, double[] linear, List<int> support)
    {
        double Cosine(int one, int other) => Spans.Dot(columns[one], columns[other]) / (norms[one] * norms[other]);
        double Cell(int i, int j) => i == j ? 1 + Ridge : Cosine(support[i], support[j]);

        Matrix<double> gram = CreateMatrix.Dense<double>(support.Count, support.Count, Cell);
        double[] scaledLinear = [.. support.Select(point => linear[point] / norms[point])];
        var scaled = gram.Cholesky().Solve(CreateVector.Dense(scaledLinear));
        return [.. scaled.Select((value, i) => value / norms[support[i]])];
    }

    // As far as it can go with no x below 0. What stops it becomes exactly 0.
    private static void MoveTowards(double[] free, List<int> support, double[] x)
    {
        double[] reach = [.. support.Select((point, i) => free[i] > 0 ? 1 : x[point] / (x[point] - free[i] + 1e-300))];
        double step = reach.Min();
        foreach (var (i, point) in support.Index())
        {
            bool stops = free[i] <= 0 && reach[i] == step;
            x[point] = stops ? 0 : x[point] + step * (free[i] - x[point]);
        }
    }
}
