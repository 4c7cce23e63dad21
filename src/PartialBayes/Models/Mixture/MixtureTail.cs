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

    private const double LeastBatchSum = 1e-290;

    // For each point.
    private double[] nodes = [], precisions = [], inverseSds = [];

    // For each slot: its posterior weight, as a log and relative to the largest, and its part of the last tail area.
    private double[] logPosterior = [], posteriorTerms = [], terms = [];

    // Slots × batches: a batch's weight over the mean weight.
    private RowMatrix batchRatios = new(0, 0);

    // For each batch: its evidence for the row over the mean evidence, and the same for the last tail area.
    private double[] batchTotals = [], batchTails = [];
    private bool knowsBatchTotals;

    // For each law. The constants hold for as long as the df and the rank do.
    private InverseChiSquare[] laws = [], posteriors = [];
    private (double LogRising, double LogBeta)[] constants = [];

    private int points, padded, rank, posteriorFrom, posteriorTo;
    private double df, logTotal, total, precision;

    public override double PosteriorVariance => total / precision;

    public int Batches => batchRatios.Columns;

    /// <summary>Each batch's weights over the mean weights, given for the points and then the laws.</summary>
    public static RowMatrix BySlot(float[][] ratios, int points, int laws)
    {
        var matrix = new RowMatrix(Spans.Padded(points) + laws, ratios.Length);
        for (int at = 0; at < points + laws; at++)
        {
            Span<double> row = matrix[at < points ? at : at - points + Spans.Padded(points)];
            for (int batch = 0; batch < row.Length; batch++)
            {
                row[batch] = ratios[batch][at];
            }
        }

        return matrix;
    }

    /// <summary>Sets the mixture's support, and the <see cref="BySlot"/> ratios of any batches.</summary>
    public void Use(double[] logVariances, InverseChiSquare[] newLaws, RowMatrix? ratios = null)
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
            inverseSds = new double[padded];
            logPosterior = new double[slots];
            terms = new double[slots];
            posteriorTerms = new double[slots];
        }

        logVariances.CopyTo(nodes, 0);
        for (int i = 0; i < padded / Doubles.Count; i++)
        {
            precisions.Vectors()[i] = Spans.Exp(-nodes.Vectors()[i]);
            inverseSds.Vectors()[i] = Vector.SquareRoot(precisions.Vectors()[i]);
        }

        batchRatios = ratios ?? batchRatios;
        batchTotals = new double[batchRatios.Width];
        batchTails = new double[batchRatios.Width];
    }

    /// <param name="rowDf">The row's df, or 0.</param>
    /// <param name="variance">Its S².</param>
    /// <param name="testRank">The rank of the test.</param>
    /// <param name="logWeights">Of the points and then the laws, up to a constant.</param>
    /// <param name="givenRow">Whether the laws' weights already hold the row's evidence.</param>
    public MixtureTail Load(
        double rowDf, double variance, int testRank, ReadOnlySpan<float> logWeights, bool givenRow = false)
    {
        Spread(logWeights);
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
        double half = Math.Min(size * size / 2, LargestHalfSquare);

        // A point's tail area is e^−y at rank 2. At rank 1 a factor below 1 is applied later, only where it matters.
        if (rank <= 2)
        {
            logPosterior.CopyTo(terms, 0);
            Spans.AddScaled(terms.AsSpan(0, padded), -half, precisions);
        }
        else
        {
            SetLogsAtHigherRank(half);
        }

        for (int law = 0; law < laws.Length; law++)
        {
            InverseChiSquare posterior = posteriors[law];
            double t = size / Math.Sqrt(posterior.Scale);
            double logTail = Tails.LogStudent(t, rank, posterior.Df, constants[law].LogBeta);
            terms[padded + law] = logPosterior[padded + law] + logTail;
        }

        var (top, from, to) = Window(terms);
        double sum = SumPoints(half, top, from, to);
        for (int law = padded; law < terms.Length; law++)
        {
            terms[law] = Math.Exp(terms[law] - top);
            sum += terms[law];
        }

        double logP = top + Math.Log(sum) - logTotal;
        if (!batches.IsEmpty)
        {
            SetBatches(batches, logP, sum, from, to);
        }

        return logP;
    }

    private void SetLogsAtHigherRank(double halfSquare)
    {
        Span<Doubles> inverse = precisions.Vectors();
        for (int i = 0; i < inverse.Length; i++)
        {
            ChiSquareTailKernel.Evaluate(inverse[i] * halfSquare, rank, out Doubles exponent, out Doubles factor);
            terms.Vectors()[i] = logPosterior.Vectors()[i] + exponent + Vector.Log(factor);
        }
    }

    private void SetBatches(Span<double> batches, double logP, double sum, int from, int to)
    {
        if (!knowsBatchTotals)
        {
            SumByBatch(posteriorTerms, posteriorFrom, posteriorTo, batchTotals);
            knowsBatchTotals = true;
        }

        SumByBatch(terms, from, to, batchTails);
        Span<Doubles> logs = batchTails.Vectors();
        Doubles common = new(logP + Math.Log(total / sum));
        for (int i = 0; i < logs.Length; i++)
        {
            logs[i] = common + Spans.Log(logs[i] / batchTotals.Vectors()[i]);
        }

        batchTails.AsSpan(0, batches.Length).CopyTo(batches);
    }

    // Turns a window of the points' logs into terms. Short loops overlap in the processor, and one long one would not.
    private double SumPoints(double halfSquare, double top, int from, int to)
    {
        Span<Doubles> values = terms.Vectors()[from..to];
        Span<Doubles> inverse = inverseSds.Vectors()[from..to];
        foreach (ref Doubles value in values)
        {
            value = Spans.Exp(Vector.MaxNative(value - new Doubles(top), new Doubles(LeastLogTerm)));
        }

        double root = Math.Sqrt(halfSquare);
        Doubles sum = default;
        for (int i = 0; i < values.Length; i++)
        {
            values[i] *= rank == 1 ? ChiSquareTailKernel.ScaledErfc(inverse[i] * root) : Doubles.One;
            sum += values[i];
        }

        return Vector.Sum(sum);
    }

    // From the points and then the laws, to slots.
    private void Spread(ReadOnlySpan<float> logWeights)
    {
        TensorPrimitives.ConvertChecked(logWeights[..points], logPosterior.AsSpan());
        logPosterior.AsSpan(points, padded - points).Fill(LogZero);
        TensorPrimitives.ConvertChecked(logWeights[points..], logPosterior.AsSpan(padded));
    }

    // The sum of some vectors of points and of all laws, under each batch's weights. It is never 0.
    private void SumByBatch(double[] values, int from, int to, double[] target)
    {
        int first = from * Doubles.Count;
        Array.Fill(target, LeastBatchSum);
        batchRatios.AddTo(target, values.AsSpan(first..(to * Doubles.Count)), first);
        batchRatios.AddTo(target, values.AsSpan(padded), padded);
    }

    // The largest of the logs, and the range of vectors of points that matter beside it.
    private (double Top, int From, int To) Window(double[] logs)
    {
        double top = Spans.Max(logs);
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
