using PartialBayes.Posterior;

namespace PartialBayes.Models.UnequalVariances;

/// <summary>T′ for two groups, whose variance is share × σ₁² + (1 − share) × σ₂², averaged over draws of G.</summary>
internal sealed class PairTail : NullDistribution
{
    private readonly Draw[] draws;

    // The atoms of all draws, each draw padded to whole vectors.
    private readonly int[] starts;
    private readonly double[] logWeights, logFirst, logSecond, first, second, firstInverse, secondInverse, logPosterior, precisions;
    private readonly double[] logBase, logDrawWeights, logTails;
    private readonly InverseChiSquare[] posteriors = new InverseChiSquare[2];
    private double share, variance;

    public PairTail(Draw[] draws)
    {
        (this.draws, starts) = (draws, new int[draws.Length + 1]);
        for (int d = 0; d < draws.Length; d++)
        {
            starts[d + 1] = starts[d] + Spans.Padded(draws[d].Weights.Length) / Doubles.Count;
        }

        double[] Flatten(Func<Draw, int, double> select, double padding) => [.. draws.SelectMany(draw =>
            Enumerable.Range(0, Spans.Padded(draw.Weights.Length)).Select(atom => atom < draw.Weights.Length ? select(draw, atom) : padding))];
        logWeights = Flatten((draw, atom) => Math.Log(draw.Weights[atom]), -1e300);
        (logFirst, logSecond) = (Flatten((draw, atom) => draw.LogVariances[2 * atom], 0), Flatten((draw, atom) => draw.LogVariances[2 * atom + 1], 0));
        (first, second) = (Array.ConvertAll(logFirst, Math.Exp), Array.ConvertAll(logSecond, Math.Exp));
        (firstInverse, secondInverse) = (Array.ConvertAll(first, value => 1 / value), Array.ConvertAll(second, value => 1 / value));
        (logPosterior, precisions) = (new double[first.Length], new double[first.Length]);
        (logBase, logDrawWeights, logTails) = (new double[draws.Length], new double[draws.Length], new double[draws.Length]);
    }

    public override double PosteriorVariance => variance;

    /// <summary>Draws count equally for a row that they have seen (the theorem's form b), and by its likelihood otherwise (b′).</summary>
    public PairTail Load((double Df, double Variance)[] groups, double firstShare, bool givenRow)
    {
        double evidence = 0, precision = 0;
        share = firstShare;
        for (int g = 0; g < 2; g++)
        {
            posteriors[g] = draws[0].Base[g].Given(groups[g].Df, groups[g].Df * groups[g].Variance);
            evidence += draws[0].Base[g].LogEvidence(groups[g].Df, groups[g].Df * groups[g].Variance);
        }

        Span<Doubles> logs = logPosterior.Vectors(), inverse = precisions.Vectors();
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = logWeights.Vectors()[i] - (logFirst.Vectors()[i] + firstInverse.Vectors()[i] * groups[0].Variance) * (groups[0].Df / 2)
                - (logSecond.Vectors()[i] + secondInverse.Vectors()[i] * groups[1].Variance) * (groups[1].Df / 2);
            inverse[i] = Doubles.One / (first.Vectors()[i] * share + second.Vectors()[i] * (1 - share));
        }

        double basePrecision = 1 / (share * posteriors[0].Scale + (1 - share) * posteriors[1].Scale);
        for (int d = 0; d < draws.Length; d++)
        {
            double ofBase = Math.Log(draws[d].BaseMass) + evidence, top = Math.Max(ofBase, Largest(logPosterior, d));
            Doubles sum = default, precisionSum = default;
            for (int i = starts[d]; i < starts[d + 1]; i++)
            {
                Doubles term = Relative(logs[i], top);
                (sum, precisionSum) = (sum + term, precisionSum + term * inverse[i]);
            }

            double baseTerm = Math.Exp(ofBase - top), total = Vector.Sum(sum) + baseTerm, logTotal = top + Math.Log(total);
            for (int i = starts[d]; i < starts[d + 1]; i++)
            {
                logs[i] -= new Doubles(logTotal);
            }

            (logBase[d], logDrawWeights[d]) = (ofBase - logTotal, givenRow ? 0 : logTotal);
            logTails[d] = (Vector.Sum(precisionSum) + baseTerm * basePrecision) / total;
        }

        double logAll = Special.LogSum(logDrawWeights);
        for (int d = 0; d < draws.Length; d++)
        {
            precision += logTails[d] * Math.Exp(logDrawWeights[d] -= logAll);
        }

        variance = 1 / precision;
        return this;
    }

    public override double LogTail(double size, Span<double> batches)
    {
        double half = Math.Min(size * size / 2, 1e200), baseTail = LogBehrensFisher(size);
        Span<Doubles> logs = logPosterior.Vectors(), inverse = precisions.Vectors();
        for (int d = 0; d < draws.Length; d++)
        {
            Doubles tops = new(logBase[d] + baseTail), sum = default;
            for (int i = starts[d]; i < starts[d + 1]; i++)
            {
                tops = Vector.MaxNative(tops, logs[i] - inverse[i] * half);
            }

            double top = Largest(tops);
            for (int i = starts[d]; i < starts[d + 1]; i++)
            {
                ChiSquareTailKernel.Evaluate(inverse[i] * half, 1, out Doubles exponent, out Doubles factor);
                sum += Relative(logs[i] + exponent, top) * factor;
            }

            logTails[d] = logDrawWeights[d] + top + Math.Log(Vector.Sum(sum) + Math.Exp(logBase[d] + baseTail - top));
        }

        for (int batch = 0; batch < batches.Length; batch++)
        {
            int length = draws.Length / batches.Length;
            batches[batch] = Special.LogSum(logTails.AsSpan(batch * length, length)) - Special.LogSum(logDrawWeights.AsSpan(batch * length, length));
        }

        return Special.LogSum(logTails);
    }

    private static Doubles Relative(Doubles log, double top) => Spans.Exp(Vector.MaxNative(log - new Doubles(top), new Doubles(-300)));

    private static double Largest(Doubles lanes)
    {
        double top = lanes[0];
        for (int lane = 1; lane < Doubles.Count; lane++)
        {
            top = double.MaxNative(top, lanes[lane]);
        }

        return top;
    }

    private double Largest(double[] values, int draw)
    {
        Doubles tops = new(double.MinValue);
        for (int i = starts[draw]; i < starts[draw + 1]; i++)
        {
            tops = Vector.MaxNative(tops, values.Vectors()[i]);
        }

        return Largest(tops);
    }

    // Under G0, T′ is a sum of two scaled t variables. Given the first χ²'s beta-distributed share of their sum, it is
    // one t variable; that share is integrated out on the logit scale. Far in the tail its mass lies near ±log size².
    private double LogBehrensFisher(double size)
    {
        double a = posteriors[0].Df / 2, b = posteriors[1].Df / 2, df = 2 * (a + b), logBeta = Special.LogBeta(a + b, 0.5);
        double one = share * posteriors[0].Scale * 2 * a / df, other = (1 - share) * posteriors[1].Scale * 2 * b / df;
        double sd = Math.Sqrt(1 / a + 1 / b), step = Math.Min(1, 0.8 * sd), centre = Math.Log(a / b), tail = double.NegativeInfinity;
        double Reach(double shape, double part) => 6 * sd + 12 / shape + Math.Min(60, Special.Log1p(size * size / (df * Math.Max(part, 1e-300))));
        for (double logit = centre - step * Math.Ceiling(Reach(a, one) / step), end = centre + Reach(b, other); logit < end; logit += step)
        {
            double odds = Math.Exp(logit), scale = one * (1 + 1 / odds) + other * (1 + odds);
            tail = Special.LogAdd(tail, a * logit - (a + b) * Special.Log1p(odds) + Tails.LogStudent(size / Math.Sqrt(scale), 1, df, logBeta));
        }

        return tail + Math.Log(step) - Special.LogBeta(a, b);
    }
}
