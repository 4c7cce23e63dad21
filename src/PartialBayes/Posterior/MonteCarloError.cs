namespace PartialBayes.Posterior;

/// <summary>How far another seed would move a result.</summary>
internal static class MonteCarloError
{
    /// <summary>More batches would steady the error's estimate, but each must outlast the chain's memory.</summary>
    public const int BatchesPerChain = 4;

    /// <summary>
    /// The standard error of the log of a mean, from the logs of its batch means, chain after chain. It is the larger
    /// of what the batches and what the whole chains say, so a chain that is stuck apart from the others shows.
    /// </summary>
    public static double OfLog(ReadOnlySpan<double> logs)
    {
        if (logs.IsEmpty)
        {
            return 0;
        }

        int chains = logs.Length / BatchesPerChain;
        double top = Spans.Max(logs);
        Span<double> values = stackalloc double[Spans.Padded(logs.Length)];
        logs.CopyTo(values);
        foreach (ref Doubles value in values.Vectors())
        {
            value = Spans.Exp(value - new Doubles(top)) - Doubles.One;
        }

        double sum = 0, squares = 0, chainSquares = 0;
        for (int chain = 0; chain < chains; chain++)
        {
            double chainSum = 0;
            foreach (double value in values.Slice(chain * BatchesPerChain, BatchesPerChain))
            {
                chainSum += value;
                squares += value * value;
            }

            sum += chainSum;
            chainSquares += chainSum * chainSum / (BatchesPerChain * BatchesPerChain);
        }

        double mean = sum / logs.Length;
        double byBatch = (squares / logs.Length - mean * mean) / (logs.Length - 1);
        double byChain = chains > 1 ? (chainSquares / chains - mean * mean) / (chains - 1) : 0;
        return Math.Sqrt(Math.Max(0, Math.Max(byBatch, byChain))) / (1 + mean);
    }
}
