using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Parametric;

/// <summary>limma's prior with a flat hyperprior on its log scale and log df, integrated by quadrature.</summary>
internal static class HierarchicalLimma
{
    // Of the rule in each hyperparameter. The fit's time grows as their square.
    private const int Points = 32;

    // In standard deviations of log S². Every point of the rule passes over the bins.
    private const double CellWidth = 0.3;

    // The log scale is sought this far on either side of the median variance's.
    private const double LogScaleReach = 40;

    // Densities come from draws among a finer rule's laws, which no test pays for.
    private const int DensityOrder = 16;
    private const int DensityDraws = 512;

    public static VarianceMixture Fit(NoiseRow[] rows, long seed, Work work)
    {
        VarianceBins bins = VarianceBins.Of(rows, CellWidth);
        double[] evidence = new double[bins.Counts.Length];
        double LogLikelihood(double logDf, double logScale)
        {
            work.Check();
            bins.LogEvidence(new(Math.Exp(logDf), Math.Exp(logScale)), evidence);
            return Spans.Dot(evidence, bins.Counts);
        }

        (double[] Points, double[] LogWeights) Scales(double logDf) =>
            Quadrature.AroundPeak(logScale => LogLikelihood(logDf, logScale), -LogScaleReach, LogScaleReach, Points);

        var (logDfs, logWeights) = Quadrature.AroundPeak(
            logDf => Special.LogSum(Scales(logDf).LogWeights),
            Math.Log(ProcessPrior.LeastBaseDf),
            Math.Log(ProcessPrior.GreatestBaseDf),
            Points);

        // The posterior, as up to order² weighted laws.
        (InverseChiSquare[] Laws, double[] Weights) Compress(int order)
        {
            var laws = new List<InverseChiSquare>();
            var weights = new List<double>();
            foreach (var (logDf, dfWeight) in GaussRule.Compress(logDfs, logWeights, order))
            {
                var scales = Scales(logDf);
                foreach (var (logScale, scaleWeight) in GaussRule.Compress(scales.Points, scales.LogWeights, order))
                {
                    laws.Add(new(Math.Exp(logDf), Math.Exp(logScale)));
                    weights.Add(dfWeight * scaleWeight);
                }
            }

            return ([.. laws], [.. weights]);
        }

        var few = Compress(OrderFor(rows.Length));
        var many = Compress(DensityOrder);
        var random = new RandomStream((ulong)seed, 0);
        Draw NextDraw() => Draw.Of(many.Laws[random.Pick(many.Weights, 1)]);
        Draw[] draws = [.. Enumerable.Range(0, DensityDraws).Select(_ => NextDraw())];
        return new([], few.Laws, few.Weights, draws, []) { GivenRows = true };
    }

    // Every row pays for every law, and a narrow posterior needs few.
    private static int OrderFor(int rows) => rows switch { < 200 => 12, < 2000 => 6, < 50_000 => 3, _ => 2 };
}
