using MathNet.Numerics.LinearAlgebra;
using PartialBayes.Models.Mixture;
using PartialBayes.Rows;

namespace PartialBayes.Models.Npmle;

/// <summary>
/// The nonparametric maximum likelihood estimate of G on a grid, by a constrained Newton method (Wang 2007): add the
/// points where the gradient peaks, solve a non-negative quadratic on that small support, and search along the line.
/// </summary>
internal static class MaximumLikelihood
{
    private const int GridPoints = 300;

    public static VarianceMixture Fit(NoiseRow[] rows, Work work)
    {
        VarianceBins bins = VarianceBins.Of(rows, 0.15);
        double[] grid = MathNet.Numerics.Generate.LinearSpaced(GridPoints, Math.Log(rows.Min(row => row.Variance)), Math.Log(rows.Max(row => row.Variance)));
        double[][] likelihoods = Likelihoods(bins, grid);
        double[] shares = [.. bins.Counts.Take(bins.Length).Select(count => count / bins.Rows)], weights = [.. grid.Select(_ => 1.0 / GridPoints)];
        double[] Mixture(double[] of)
        {
            double[] sum = new double[bins.Length];
            for (int point = 0; point < GridPoints; point++)
            {
                Spans.AddScaled(sum, of[point], likelihoods[point]);
            }

            return sum;
        }

        // Its maximum over all non-negative weights has a sum of 1.
        double Objective(double[] of) => Spans.Dot(shares, [.. Mixture(of).Select(value => Math.Log(value))]) - of.Sum();

        double[] solution = new double[GridPoints];
        for (int round = 0; round < 500; round++)
        {
            work.Check();
            double[] mixture = Mixture(weights), roots = [.. shares.Select((share, bin) => Math.Sqrt(share) / mixture[bin])];
            double[] ratios = [.. shares.Select((share, bin) => share / mixture[bin])], gradient = [.. likelihoods.Select(column => Spans.Dot(column, ratios))];
            if (gradient.Max() < 1 + 1e-9)
            {
                break;
            }

            double[][] scaled = [.. likelihoods.Select(column => column.Zip(roots, (value, root) => value * root).ToArray())];
            SolveQuadratic(scaled, [.. gradient.Select(value => 2 * value - 1)], solution, work);
            double current = Objective(weights), step = 1;
            double[] Towards() => [.. weights.Zip(solution, (from, to) => from + step * (to - from))];

            // No bin's likelihood may collapse in one step: the quadratic model cannot see that coming.
            while (step > 1e-8 && (Mixture(Towards()).Where((value, bin) => value < 0.05 * mixture[bin]).Any() || !(Objective(Towards()) > current)))
            {
                step /= 2;
            }

            if (step <= 1e-8)
            {
                break;
            }

            weights = Towards();
        }

        double total = weights.Sum();
        return VarianceMixture.OfPoints(grid, [.. weights.Select(weight => weight / total)], VarianceBins.LargestDf);
    }

    private static double[][] Likelihoods(VarianceBins bins, double[] grid)
    {
        double[][] logs = [.. grid.Select(_ => new double[bins.Counts.Length])];
        for (int point = 0; point < grid.Length; point++)
        {
            bins.LogLikelihoods([grid[point]], logs[point].Vectors());
        }

        double[] tops = [.. Enumerable.Range(0, bins.Length).Select(bin => logs.Max(column => column[bin]))];
        return [.. logs.Select(column => tops.Select((top, bin) => Math.Exp(Math.Max(column[bin] - top, -200))).ToArray())];
    }

    // Minimizes ½‖Σ x columns‖² − x · linear over x ≥ 0, from the x given, by Lawson and Hanson's active sets.
    private static void SolveQuadratic(double[][] columns, double[] linear, double[] x, Work work)
    {
        List<int> support = [.. Enumerable.Range(0, x.Length).Where(point => x[point] > 0)];
        double[] norms = [.. columns.Select(column => Math.Sqrt(Spans.Dot(column, column)))];
        for (int round = 0; round < 2 * x.Length; round++)
        {
            work.Check();
            while (support.Count > 0)
            {
                Matrix<double> gram = CreateMatrix.Dense(support.Count, support.Count, (i, j) =>
                    i == j ? 1 + 1e-12 : Spans.Dot(columns[support[i]], columns[support[j]]) / (norms[support[i]] * norms[support[j]]));
                double[] free = [.. gram.Cholesky().Solve(CreateVector.Dense([.. support.Select(point => linear[point] / norms[point])]))
                    .Select((value, i) => value / norms[support[i]])];
                double[] reach = [.. support.Select((point, i) => free[i] > 0 ? 1 : x[point] / (x[point] - free[i] + 1e-300))];
                double step = reach.Min();
                for (int i = 0; i < support.Count; i++)
                {
                    x[support[i]] = free[i] <= 0 && reach[i] == step ? 0 : x[support[i]] + step * (free[i] - x[support[i]]);
                }

                if (support.RemoveAll(point => x[point] <= 0) == 0)
                {
                    break;
                }
            }

            double[] fitted = new double[columns[0].Length];
            support.ForEach(point => Spans.AddScaled(fitted, x[point], columns[point]));
            var (slope, best) = Enumerable.Range(0, x.Length).Max(point => (support.Contains(point) ? 0 : (linear[point] - Spans.Dot(columns[point], fitted)) / norms[point], point));
            if (slope < 1e-11)
            {
                return;
            }

            support.Add(best);
        }
    }
}
