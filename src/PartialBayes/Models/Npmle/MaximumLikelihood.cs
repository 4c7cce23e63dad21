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

    // In standard deviations of log S². Finer than a sampler's, since the bins are passed over far less often.
    private const double CellWidth = 0.15;

    // At the maximum no point's gradient exceeds 1. The search ends within this of that, or when it can gain no more.
    private const double Tolerance = 1e-9;
    private const double ShortestStep = 1e-8;
    private const int MostRounds = 500;

    // One step must leave each bin this share of its likelihood: the quadratic cannot see a collapse coming.
    private const double LeastKept = 0.05;

    // Relative likelihoods are floored here, in logs, so that their products do not underflow.
    private const double LeastLogLikelihood = -200;

    public static VarianceMixture Fit(NoiseRow[] rows, Work work)
    {
        VarianceBins bins = VarianceBins.Of(rows, CellWidth);
        double least = Math.Log(rows.Min(row => row.Variance));
        double greatest = Math.Log(rows.Max(row => row.Variance));
        double[] grid = MathNet.Numerics.Generate.LinearSpaced(GridPoints, least, greatest);
        double[] shares = [.. bins.Counts.Take(bins.Length).Select(count => count / bins.Rows)];
        double[] weights = Maximize(Likelihoods(bins, grid), shares, work);
        double total = weights.Sum();
        return VarianceMixture.OfPoints(grid, [.. weights.Select(weight => weight / total)], VarianceBins.LargestDf);
    }

    // Points × bins, each bin's relative to its largest.
    private static double[][] Likelihoods(VarianceBins bins, double[] grid)
    {
        double[][] logs = [.. grid.Select(_ => new double[bins.Counts.Length])];
        for (int point = 0; point < grid.Length; point++)
        {
            bins.LogLikelihoods([grid[point]], logs[point].Vectors());
        }

        double[] tops = [.. Enumerable.Range(0, bins.Length).Select(bin => logs.Max(column => column[bin]))];
        double[] Relative(double[] column) =>
            [.. tops.Select((top, bin) => Math.Exp(Math.Max(column[bin] - top, LeastLogLikelihood)))];
        return Array.ConvertAll(logs, Relative);
    }

    private static double[] Maximize(double[][] likelihoods, double[] shares, Work work)
    {
        double[] Mixture(double[] of)
        {
            double[] sum = new double[shares.Length];
            for (int point = 0; point < GridPoints; point++)
            {
                Spans.AddScaled(sum, of[point], likelihoods[point]);
            }

            return sum;
        }

        // Its maximum over all non-negative weights has a sum of 1.
        double Objective(double[] of) =>
            Spans.Dot(shares, [.. Mixture(of).Select(value => Math.Log(value))]) - of.Sum();

        double[] weights = [.. Enumerable.Repeat(1.0 / GridPoints, GridPoints)];
        double[] solution = new double[GridPoints];
        for (int round = 0; round < MostRounds; round++)
        {
            work.Check();
            double[] mixture = Mixture(weights);
            double[] ratios = [.. shares.Select((share, bin) => share / mixture[bin])];
            double[] gradient = [.. likelihoods.Select(column => Spans.Dot(column, ratios))];
            if (gradient.Max() < 1 + Tolerance)
            {
                break;
            }

            double[] roots = [.. shares.Select((share, bin) => Math.Sqrt(share) / mixture[bin])];
            double[] Scaled(double[] column) => [.. column.Zip(roots, (value, root) => value * root)];
            double[] linear = [.. gradient.Select(value => 2 * value - 1)];
            NonNegativeQuadratic.Minimize(Array.ConvertAll(likelihoods, Scaled), linear, solution, work);

            double current = Objective(weights);
            double[] Towards(double length) => [.. weights.Zip(solution, (from, to) => from + length * (to - from))];
            bool Collapses(double[] of) => Mixture(of).Where((value, bin) => value < LeastKept * mixture[bin]).Any();
            bool Improves(double[] of) => !Collapses(of) && Objective(of) > current;
            double step = 1;
            while (step > ShortestStep && !Improves(Towards(step)))
            {
                step /= 2;
            }

            if (step <= ShortestStep)
            {
                break;
            }

            weights = Towards(step);
        }

        return weights;
    }
}
