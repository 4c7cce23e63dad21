using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Parametric;

/// <summary>limma's prior with a flat hyperprior on its log scale and log df, integrated by quadrature.</summary>
internal static class HierarchicalLimma
{
    private const int Points = 32, DensityDraws = 512;

    public static VarianceMixture Fit(NoiseRow[] rows, long seed, Work work)
    {
        VarianceBins bins = VarianceBins.Of(rows, 0.3);
        double[] evidence = new double[bins.Counts.Length];
        (double[] Points, double[] LogWeights) Scales(double logDf) => Quadrature.AroundPeak(
            logScale =>
            {
                work.Check();
                bins.LogEvidence(new(Math.Exp(logDf), Math.Exp(logScale)), evidence);
                return Spans.Dot(evidence, bins.Counts);
            },
            -40, 40, Points);
        var (logDfs, logWeights) = Quadrature.AroundPeak(
            logDf => Special.LogSum(Scales(logDf).LogWeights), Math.Log(ProcessPrior.LeastBaseDf), Math.Log(ProcessPrior.GreatestBaseDf), Points);

        // Every row pays for every law, and a narrow posterior needs few.
        int order = rows.Length < 200 ? 12 : rows.Length < 2000 ? 6 : rows.Length < 50_000 ? 3 : 2;
        (InverseChiSquare Law, double Weight)[] Laws(int count) => [.. GaussRule.Compress(logDfs, logWeights, count).SelectMany(df =>
            Scales(df.Point) is var scales
                ? GaussRule.Compress(scales.Points, scales.LogWeights, count).Select(scale => (new InverseChiSquare(Math.Exp(df.Point), Math.Exp(scale.Point)), df.Weight * scale.Weight))
                : [])];
        var (few, many, random) = (Laws(order), Laws(16), new RandomStream((ulong)seed, 0));
        double[] chances = [.. many.Select(law => law.Weight)];
        Draw[] draws = [.. Enumerable.Range(0, DensityDraws).Select(_ => Draw.Of(many[random.Pick(chances, 1)].Law))];
        return new([], [.. few.Select(law => law.Law)], [.. few.Select(law => law.Weight)], draws, []) { GivenRows = true };
    }
}
