using PartialBayes.Posterior;

namespace PartialBayes.Models.Mixture;

/// <summary>
/// T′ under normal noise whose variance comes from a mixture of points and inverse χ² laws, given the row's S². Slots
/// are the points, padded to whole vectors, and then the laws.
/// </summary>
internal sealed class MixtureTail : NullDistribution
{
    // Terms that are this far below the largest, in logs, are left out.
    private const double Negligible = 27;

    private double[] nodes = [], precisions = [], logPosterior = [], terms = [], posteriorTerms = [], batchTotals = [];
    private double[][] batchRatios = [];
    private InverseChiSquare[] laws = [], posteriors = [];
    private (double LogRising, double LogBeta)[] constants = [];
    private int points, padded, rank, posteriorFrom, posteriorTo;
    private double df, logTotal, total, precision;
    private bool knowsBatchTotals;

    public override double PosteriorVariance => total / precision;

    /// <summary>Sets the mixture's support, and for each batch how its weights compare with the mean weights.</summary>
    public void Use(double[] logVariances, InverseChiSquare[] newLaws, float[][] ratios)
    {
        (points, padded) = (logVariances.Length, Spans.Padded(logVariances.Length));
        if (!ReferenceEquals(laws, newLaws))
        {
            (laws, posteriors, constants, df) = (newLaws, new InverseChiSquare[newLaws.Length], new (double, double)[newLaws.Length], double.NaN);
        }

        if (terms.Length != padded + laws.Length)
        {
            (nodes, precisions) = (new double[padded], new double[padded]);
            (logPosterior, terms, posteriorTerms) = (new double[padded + laws.Length], new double[padded + laws.Length], new double[padded + laws.Length]);
        }

        logVariances.CopyTo(nodes, 0);
        for (int i = 0; i < padded / Doubles.Count; i++)
        {
            precisions.Vectors()[i] = Spans.Exp(-nodes.Vectors()[i]);
        }

        batchTotals = ratios.Length == 0 ? [] : new double[ratios.Length];
        batchRatios = Array.ConvertAll(ratios, batch =>
        {
            double[] slots = new double[terms.Length];
            Spread(batch, slots, 0);
            return slots;
        });
    }

    /// <param name="rowDf">The row's df, or 0.</param>
    /// <param name="variance">Its S².</param>
    /// <param name="testRank">The rank of the test.</param>
    /// <param name="logWeights">Of the points and then the laws, up to a constant.</param>
    /// <param name="givenRow">Whether the laws' weights already hold the row's evidence.</param>
    public MixtureTail Load(double rowDf, double variance, int testRank, ReadOnlySpan<float> logWeights, bool givenRow = false)
    {
        Spread(logWeights, logPosterior, -1e300);
        Span<Doubles> logs = logPosterior.AsSpan(0, padded).Vectors(), logVariances = nodes.Vectors(), inverse = precisions.Vectors();
        Doubles halfDf = new(-rowDf / 2), halfSquares = new(-rowDf * variance / 2);
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = Vector.MultiplyAddEstimate(logVariances[i], halfDf, Vector.MultiplyAddEstimate(inverse[i], halfSquares, logs[i]));
        }

        for (int law = 0; law < laws.Length; law++)
        {
            posteriors[law] = laws[law].Given(rowDf, rowDf * variance);
            if (rowDf != df || testRank != rank)
            {
                constants[law] = (Special.LogRising(laws[law].Df / 2, rowDf / 2), Special.LogBeta(posteriors[law].Df / 2, testRank / 2.0));
            }

            logPosterior[padded + law] += givenRow ? 0 : laws[law].LogEvidence(rowDf, rowDf * variance, constants[law].LogRising);
        }

        (df, rank, knowsBatchTotals) = (rowDf, testRank, false);
        (double top, posteriorFrom, posteriorTo) = Window(logPosterior);
        Doubles sum = default, precisionSum = default;
        Span<Doubles> values = posteriorTerms.AsSpan(0, padded).Vectors();
        for (int i = posteriorFrom; i < posteriorTo; i++)
        {
            sum += values[i] = Spans.Exp(Vector.MaxNative(logs[i] - new Doubles(top), new Doubles(-300)));
            precisionSum = Vector.MultiplyAddEstimate(values[i], inverse[i], precisionSum);
        }

        (total, precision) = (Vector.Sum(sum), Vector.Sum(precisionSum));
        for (int law = 0; law < laws.Length; law++)
        {
            total += posteriorTerms[padded + law] = Math.Exp(logPosterior[padded + law] - top);
            precision += posteriorTerms[padded + law] / posteriors[law].Scale;
        }

        logTotal = top + Math.Log(total);
        return this;
    }

    public override double LogTail(double size, Span<double> batches)
    {
        // A point's tail area is e^−y at rank 2. At rank 1 a factor below 1 is applied later, and only where it matters.
        Span<Doubles> logs = logPosterior.AsSpan(0, padded).Vectors(), inverse = precisions.Vectors(), values = terms.AsSpan(0, padded).Vectors();
        double half = Math.Min(size * size / 2, 1e200);
        for (int i = 0; i < logs.Length; i++)
        {
            values[i] = logs[i] - inverse[i] * half;
            if (rank > 2)
            {
                ChiSquareTailKernel.Evaluate(inverse[i] * half, rank, out Doubles exponent, out Doubles factor);
                values[i] = logs[i] + exponent + Vector.Log(factor);
            }
        }

        for (int law = 0; law < laws.Length; law++)
        {
            InverseChiSquare posterior = posteriors[law];
            terms[padded + law] = logPosterior[padded + law] + Tails.LogStudent(size / Math.Sqrt(posterior.Scale), rank, posterior.Df, constants[law].LogBeta);
        }

        var (top, from, to) = Window(terms);
        Doubles lanes = default;
        for (int i = from; i < to; i++)
        {
            Doubles factor = Doubles.One;
            if (rank == 1)
            {
                ChiSquareTailKernel.Evaluate(inverse[i] * half, 1, out _, out factor);
            }

            lanes += values[i] = Spans.Exp(Vector.MaxNative(values[i] - new Doubles(top), new Doubles(-300))) * factor;
        }

        double sum = Vector.Sum(lanes);
        for (int law = padded; law < terms.Length; law++)
        {
            sum += terms[law] = Math.Exp(terms[law] - top);
        }

        double logP = top + Math.Log(sum) - logTotal;
        for (int batch = 0; batch < batches.Length; batch++)
        {
            batchTotals[batch] = knowsBatchTotals ? batchTotals[batch] : InBatch(posteriorTerms, batch, posteriorFrom, posteriorTo) / total;
            batches[batch] = logP + Math.Log(InBatch(terms, batch, from, to) / sum / batchTotals[batch]);
        }

        knowsBatchTotals |= !batches.IsEmpty;
        return logP;
    }

    private void Spread(ReadOnlySpan<float> values, double[] slots, double padding)
    {
        System.Numerics.Tensors.TensorPrimitives.ConvertChecked(values[..points], slots.AsSpan());
        slots.AsSpan(points, padded - points).Fill(padding);
        System.Numerics.Tensors.TensorPrimitives.ConvertChecked(values[points..], slots.AsSpan(padded));
    }

    private double InBatch(double[] values, int batch, int from, int to) => 1e-300
        + Spans.Dot(values.AsSpan(from * Doubles.Count, (to - from) * Doubles.Count), batchRatios[batch].AsSpan(from * Doubles.Count))
        + Spans.Dot(values.AsSpan(padded), batchRatios[batch].AsSpan(padded));

    // The largest of the logs, and the range of vectors of points that matter beside it.
    private (double Top, int From, int To) Window(double[] logs)
    {
        double top = System.Numerics.Tensors.TensorPrimitives.MaxNumber<double>(logs);
        Span<Doubles> vectors = logs.AsSpan(0, padded).Vectors();
        Doubles floor = new(top - Negligible);
        int from = 0, to = vectors.Length;
        for (; from < to && Vector.LessThanAll(vectors[from], floor); from++) { }
        for (; from < to && Vector.LessThanAll(vectors[to - 1], floor); to--) { }
        return (top, from, to);
    }
}
