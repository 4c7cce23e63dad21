using System.Numerics.Tensors;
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

    // Terms are floored here, in logs, to stay clear of the subnormals, which are slow.
    private const double LeastLogTerm = -300;

    // Stand-ins for log 0 and for an infinite size² / 2, which survive sums and products.
    private const double LogZero = -1e300;
    private const double LargestHalfSquare = 1e200;

    // For each point.
    private double[] nodes = [], precisions = [];

    // For each slot: its posterior weight, as a log and relative to the largest, and its part of the last tail area.
    private double[] logPosterior = [], posteriorTerms = [], terms = [];

    // For each batch: its weights over the mean weights, and its evidence for the row over the mean evidence.
    private double[][] batchRatios = [];
    private double[] batchTotals = [];
    private bool knowsBatchTotals;

    // For each law. The constants hold for as long as the df and the rank do.
    private InverseChiSquare[] laws = [], posteriors = [];
    private (double LogRising, double LogBeta)[] constants = [];

    private int points, padded, rank, posteriorFrom, posteriorTo;
    private double df, logTotal, total, precision;

    public override double PosteriorVariance => total / precision;

    public int Batches => batchRatios.Length;

    /// <summary>Sets the mixture's support, and for each batch how its weights compare with the mean weights.</summary>
    public void Use(double[] logVariances, InverseChiSquare[] newLaws, float[][] ratios)
    {
        points = logVariances.Length;
        padded = Spans.Padded(points);
        if (!ReferenceEquals(laws, newLaws))
        {
            laws = newLaws;
            posteriors = new InverseChiSquare[laws.Length];
            constants = new (double, double)[laws.Length];
            df = double.NaN;
        }

        int slots = padded + laws.Length;
        if (terms.Length != slots)
        {
            nodes = new double[padded];
            precisions = new double[padded];
            logPosterior = new double[slots];
            terms = new double[slots];
            posteriorTerms = new double[slots];
        }

        logVariances.CopyTo(nodes, 0);
        for (int i = 0; i < padded / Doubles.Count; i++)
        {
            precisions.Vectors()[i] = Spans.Exp(-nodes.Vectors()[i]);
        }

        batchTotals = ratios.Length == 0 ? [] : new double[ratios.Length];
        batchRatios = Array.ConvertAll(ratios, batch =>
        {
            double[] spread = new double[terms.Length];
            Spread(batch, spread, 0);
            return spread;
        });
    }

    /// <param name="rowDf">The row's df, or 0.</param>
    /// <param name="variance">Its S².</param>
    /// <param name="testRank">The rank of the test.</param>
    /// <param name="logWeights">Of the points and then the laws, up to a constant.</param>
    /// <param name="givenRow">Whether the laws' weights already hold the row's evidence.</param>
    public MixtureTail Load(
        double rowDf, double variance, int testRank, ReadOnlySpan<float> logWeights, bool givenRow = false)
    {
        Spread(logWeights, logPosterior, LogZero);
        Span<Doubles> logs = logPosterior.AsSpan(0, padded).Vectors();
        Span<Doubles> logVariances = nodes.Vectors();
        Span<Doubles> inverse = precisions.Vectors();
        Doubles halfDf = new(-rowDf / 2);
        Doubles halfSquares = new(-rowDf * variance / 2);
        for (int i = 0; i < logs.Length; i++)
        {
            Doubles withSquares = Vector.MultiplyAddEstimate(inverse[i], halfSquares, logs[i]);
            logs[i] = Vector.MultiplyAddEstimate(logVariances[i], halfDf, withSquares);
        }

        double squares = rowDf * variance;
        for (int law = 0; law < laws.Length; law++)
        {
            posteriors[law] = laws[law].Given(rowDf, squares);
            if (rowDf != df || testRank != rank)
            {
                constants[law].LogRising = Special.LogRising(laws[law].Df / 2, rowDf / 2);
                constants[law].LogBeta = Special.LogBeta(posteriors[law].Df / 2, testRank / 2.0);
            }

            double logEvidence = givenRow ? 0 : laws[law].LogEvidence(rowDf, squares, constants[law].LogRising);
            logPosterior[padded + law] += logEvidence;
        }

        df = rowDf;
        rank = testRank;
        knowsBatchTotals = false;
        (double top, posteriorFrom, posteriorTo) = Window(logPosterior);
        Doubles sum = default, precisionSum = default;
        Span<Doubles> values = posteriorTerms.AsSpan(0, padded).Vectors();
        for (int i = posteriorFrom; i < posteriorTo; i++)
        {
            Doubles term = Spans.Exp(Vector.MaxNative(logs[i] - new Doubles(top), new Doubles(LeastLogTerm)));
            values[i] = term;
            sum += term;
            precisionSum = Vector.MultiplyAddEstimate(term, inverse[i], precisionSum);
        }

        total = Vector.Sum(sum);
        precision = Vector.Sum(precisionSum);
        for (int law = 0; law < laws.Length; law++)
        {
            double term = Math.Exp(logPosterior[padded + law] - top);
            posteriorTerms[padded + law] = term;
            total += term;
            precision += term / posteriors[law].Scale;
        }

        logTotal = top + Math.Log(total);
        return this;
    }

    public override double LogTail(double size, Span<double> batches)
    {
        Span<Doubles> logs = logPosterior.AsSpan(0, padded).Vectors();
        Span<Doubles> inverse = precisions.Vectors();
        Span<Doubles> values = terms.AsSpan(0, padded).Vectors();
        double half = Math.Min(size * size / 2, LargestHalfSquare);

        // A point's tail area is e^−y at rank 2. At rank 1 a factor below 1 is applied later, only where it matters.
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
            double t = size / Math.Sqrt(posterior.Scale);
            double logTail = Tails.LogStudent(t, rank, posterior.Df, constants[law].LogBeta);
            terms[padded + law] = logPosterior[padded + law] + logTail;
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

            Doubles logTerm = Vector.MaxNative(values[i] - new Doubles(top), new Doubles(LeastLogTerm));
            Doubles term = Spans.Exp(logTerm) * factor;
            values[i] = term;
            lanes += term;
        }

        double sum = Vector.Sum(lanes);
        for (int law = padded; law < terms.Length; law++)
        {
            terms[law] = Math.Exp(terms[law] - top);
            sum += terms[law];
        }

        double logP = top + Math.Log(sum) - logTotal;
        for (int batch = 0; batch < batches.Length; batch++)
        {
            if (!knowsBatchTotals)
            {
                batchTotals[batch] = InBatch(posteriorTerms, batch, posteriorFrom, posteriorTo) / total;
            }

            batches[batch] = logP + Math.Log(InBatch(terms, batch, from, to) / sum / batchTotals[batch]);
        }

        knowsBatchTotals |= !batches.IsEmpty;
        return logP;
    }

    // From the points and then the laws, to slots.
    private void Spread(ReadOnlySpan<float> values, double[] slots, double padding)
    {
        TensorPrimitives.ConvertChecked(values[..points], slots.AsSpan());
        slots.AsSpan(points, padded - points).Fill(padding);
        TensorPrimitives.ConvertChecked(values[points..], slots.AsSpan(padded));
    }

    // The sum of some vectors of points and of all laws, under one batch's weights. It is never 0.
    private double InBatch(double[] values, int batch, int from, int to)
    {
        double[] ratios = batchRatios[batch];
        int first = from * Doubles.Count;
        double ofPoints = Spans.Dot(values.AsSpan(first, (to - from) * Doubles.Count), ratios.AsSpan(first));
        double ofLaws = Spans.Dot(values.AsSpan(padded), ratios.AsSpan(padded));
        return 1e-300 + ofPoints + ofLaws;
    }

    // The largest of the logs, and the range of vectors of points that matter beside it.
    private (double Top, int From, int To) Window(double[] logs)
    {
        double top = TensorPrimitives.MaxNumber<double>(logs);
        Span<Doubles> vectors = logs.AsSpan(0, padded).Vectors();
        Doubles floor = new(top - Negligible);
        int from = 0;
        int to = vectors.Length;
        while (from < to && Vector.LessThanAll(vectors[from], floor))
        {
            from++;
        }

        while (from < to && Vector.LessThanAll(vectors[to - 1], floor))
        {
            to--;
        }

        return (top, from, to);
    }
}
