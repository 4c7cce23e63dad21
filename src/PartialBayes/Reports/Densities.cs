using MathNet.Numerics;
using PartialBayes.Models;
using PartialBayes.Models.Classical;
using PartialBayes.Models.Polya;
using PartialBayes.Rows;
using PartialBayes.Sampling;
using Gaussian = MathNet.Numerics.Distributions.Normal;

namespace PartialBayes.Reports;

/// <summary>The learned densities, with pointwise bands over the posterior draws.</summary>
internal static class Densities
{
    public const int Points = 401, MostDraws = 1000;

    public static Density OfNoise(Fit fit, double level, int draws)
    {
        double[] x = Generate.LinearSpaced(Points, -5, 5), normal = Array.ConvertAll(x, z => Gaussian.PDF(0, 1, z));
        double[][] curves = fit.Prior.Noise is PolyaPosterior polya ? [.. polya.Trees.Select(tree => Array.ConvertAll(x, tree.StandardDensity))] : [normal];
        return Summarize(x, curves, normal, level, draws);
    }

    public static Density OfVariance(Fit fit, double level, int draws)
    {
        Draw[] all = fit.Prior.Noise.Draws;
        InputException.Require(all.Length > 0, $"This fit learned no distribution of variances: it is the ordinary t-test (model '{fit.Model.Name()}').");
        NoiseRow[] rows = fit.Rows.Noise(fit.ScaleOf, keepsWild: true, new());
        InputException.Require(rows.Length > 0, "The density of variances needs rows with a residual variance.");

        // Detail finer than the noise of log S² cannot be learned, so half of that is the bandwidth.
        double[] logs = [.. RowSet.Spread(rows.Length, 20_000).Select(i => Math.Log(rows[i].Variance)).Order()];
        double bandwidth = Math.Clamp(0.5 * Math.Sqrt(2 / Spans.Median(rows.Select(row => row.Df))), 0.05, 0.3), scale = fit.Prior.Scale.Typical;
        double[] grid = Generate.LinearSpaced(Points, Spans.Quantile(logs, 0.002) - 0.5, Spans.Quantile(logs, 0.998) + 0.5), x = [.. grid.Select(log => scale * Math.Exp(log))];
        double[] Curve(Draw draw) => [.. grid.Select((log, point) => (draw.BaseMass * draw.Base.Average(law => Math.Exp(law.LogConstant + law.LogKernel(log)))
            + draw.LogVariances.Select((atom, i) => draw.Weights[i / draw.Base.Length] * Gaussian.PDF(atom, bandwidth, log)).Sum() / draw.Base.Length) / x[point])];

        InverseChiSquare limma = ModeratedT.Limma(rows, fit.Prior.Scale).Prior;
        double[] reference = limma.Df is > 0 and < 1e6 ? Curve(Draw.Of(limma)) : [.. x.Select(_ => double.NaN)];
        return Summarize(x, [.. RowSet.Spread(all.Length, 512).Select(i => Curve(all[i]))], reference, level, draws);
    }

    private static Density Summarize(double[] x, double[][] curves, double[] reference, double level, int draws)
    {
        InputException.Require(level is > 0 and < 1, $"level must lie between 0 and 1, not {level}.");
        InputException.Require(draws is >= 0 and <= MostDraws, $"draws must be from 0 to {MostDraws}, not {draws}.");
        double[][] sorted = [.. x.Select((_, point) => curves.Select(curve => curve[point]).Order().ToArray())];
        return new(
            x,
            [.. sorted.Select(values => values.Average())],
            [.. sorted.Select(values => Spans.Quantile(values, (1 - level) / 2))],
            [.. sorted.Select(values => Spans.Quantile(values, (1 + level) / 2))],
            reference,
            [.. Enumerable.Range(0, draws).Select(draw => curves[(int)((draw + 0.5) * curves.Length / draws)])]);
    }
}
