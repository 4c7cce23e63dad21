using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>One round of one chain.</summary>
/// <param name="Traces">For each monitored quantity, its values in order.</param>
/// <param name="Draws">Evenly thinned, and a multiple of the batches in number.</param>
/// <param name="Sums">Whatever else the model adds up.</param>
internal sealed record ChainRecord(float[][] Traces, Draw[] Draws, double[] Sums)
{
    /// <summary>Whether a step is one of a number that are spread evenly over all steps.</summary>
    public static bool Keeps(int step, int steps, int kept) => (step + 1L) * kept / steps > (long)step * kept / steps;

    /// <summary>The most that can be kept of a number of steps, in whole batches.</summary>
    public static int Kept(int steps, int most) =>
        Math.Min(steps, most) / MonteCarloError.BatchesPerChain * MonteCarloError.BatchesPerChain;

    /// <summary>From each step's values to each quantity's.</summary>
    public static float[][] Transpose(List<float[]> steps) =>
        [.. steps[0].Select((_, trace) => steps.Select(step => step[trace]).ToArray())];

    public static ChainRecord Read(Reader reader)
    {
        float[][] traces = reader.List(reader.Array<float>);
        Draw[] draws = reader.List(() => Draw.Read(reader));
        return new(traces, draws, reader.Array<double>());
    }

    public void Write(Writer writer)
    {
        writer.List(Traces, writer.Array);
        writer.List(Draws, draw => draw.Write(writer));
        writer.Array(Sums);
    }
}

/// <summary>A record that travels on its own, with what it is a record of.</summary>
internal sealed record ChainApart(long Plan, int Chain, int Round, ChainRecord Record)
{
    public static ChainApart Read(Reader reader)
    {
        long plan = reader.Integer();
        int chain = reader.Integer(0, int.MaxValue);
        int round = reader.Integer(0, int.MaxValue);
        return new(plan, chain, round, ChainRecord.Read(reader));
    }

    public void Write(Writer writer)
    {
        writer.Integer(Plan);
        writer.Integer(Chain);
        writer.Integer(Round);
        Record.Write(writer);
    }
}
