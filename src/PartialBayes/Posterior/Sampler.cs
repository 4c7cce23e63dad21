using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>A model whose posterior is sampled. Rounds double in length, and each makes those before it warm-up.</summary>
internal abstract class Sampler
{
    /// <summary>Sweeps of the first round. Half as many come before it.</summary>
    public abstract int FirstSweeps { get; }

    public abstract int MostRounds { get; }

    /// <summary>The Monte Carlo error in log10 that is wanted of a tail area of 0.1.</summary>
    public abstract double TargetError { get; }

    /// <summary>The names of the traces that follow those of <see cref="Probes"/>.</summary>
    public virtual string[] OtherTraces => ["clusters"];

    /// <summary>With few rows the posterior itself is wide, and the same error would be a far smaller share of it.</summary>
    public static double TargetFor(int rows, double many) => many * Math.Clamp(Math.Sqrt(2000.0 / rows), 1, 4);

    /// <summary>Starts and warms up a chain. Its numbers come from the stream alone.</summary>
    public abstract IChain Start(int chain, int warmUp, RandomStream random, Work work);

    public abstract NoiseModel Combine(ChainRecord[] records);
}

internal interface IChain
{
    /// <summary>Runs on, and records only these sweeps.</summary>
    ChainRecord Sample(int sweeps);
}

/// <summary>One round of one chain.</summary>
/// <param name="Traces">For each monitored quantity, its values in order.</param>
/// <param name="Draws">Evenly thinned, and a multiple of the batches in number.</param>
/// <param name="Sums">Whatever else the model adds up.</param>
internal sealed record ChainRecord(float[][] Traces, Draw[] Draws, double[] Sums)
{
    /// <summary>Whether a step is one of a number that are spread evenly over all steps.</summary>
    public static bool Keeps(int step, int steps, int kept) => (step + 1L) * kept / steps > (long)step * kept / steps;

    /// <summary>The most that can be kept of a number of steps, in whole batches.</summary>
    public static int Kept(int steps, int most) => Math.Min(steps, most) / MonteCarloError.BatchesPerChain * MonteCarloError.BatchesPerChain;

    public static float[][] Transpose(List<float[]> steps) => [.. steps[0].Select((_, trace) => steps.Select(step => step[trace]).ToArray())];

    public void Write(Writer writer)
    {
        writer.List(Traces, writer.Array);
        writer.List(Draws, draw => draw.Write(writer));
        writer.Array(Sums);
    }

    public static ChainRecord Read(Reader reader) => new(reader.List(reader.Array<float>), reader.List(() => Draw.Read(reader)), reader.Array<double>());
}

/// <summary>A record that travels on its own, with what it is a record of.</summary>
internal sealed record ChainApart(long Plan, int Chain, int Round, ChainRecord Record)
{
    public static ChainApart Read(Reader reader) => new(reader.Integer(), reader.Integer(0, int.MaxValue), reader.Integer(0, int.MaxValue), ChainRecord.Read(reader));

    public void Write(Writer writer)
    {
        writer.Integer(Plan);
        writer.Integer(Chain);
        writer.Integer(Round);
        Record.Write(writer);
    }
}
