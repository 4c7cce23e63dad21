using PartialBayes.Posterior;
using PartialBayes.Support;

namespace PartialBayes;

/// <summary>A quantity that was followed along the chains.</summary>
/// <param name="Name"><c>tail_4s_q90</c> is the log10 tail area at 4 S of the row at the 90th percentile of S².</param>
/// <param name="Mean">Its posterior mean. For a tail area, the log10 of the mean area.</param>
/// <param name="RHat">Rank-normalized split R-hat.</param>
/// <param name="EffectiveSampleSize">The bulk effective sample size.</param>
/// <param name="MonteCarloError">The standard error of <paramref name="Mean"/>, for tail areas.</param>
/// <param name="Trace">Each chain's values, thinned to at most 512.</param>
public sealed record MonitoredQuantity(
    string Name, double Mean, double RHat, double EffectiveSampleSize, double MonteCarloError, double[][] Trace);

/// <summary>How the sampling went. A model that samples nothing has no chains, and has converged.</summary>
public sealed class Diagnostics
{
    internal Diagnostics(bool converged, int chains, int iterations, string vectorPath, MonitoredQuantity[] quantities)
    {
        Converged = converged;
        Chains = chains;
        Iterations = iterations;
        VectorPath = vectorPath;
        Quantities = quantities;
    }

    /// <summary>Whether the Monte Carlo error met its target.</summary>
    public bool Converged { get; }

    /// <summary>The number of chains.</summary>
    public int Chains { get; }

    /// <summary>The sweeps of each chain that were used.</summary>
    public int Iterations { get; }

    /// <summary>The vector instructions of the fit: avx512, avx2 or vector128.</summary>
    public string VectorPath { get; }

    /// <summary>The quantities that were followed.</summary>
    public IReadOnlyList<MonitoredQuantity> Quantities { get; }

    /// <summary>The largest R-hat of the tail areas.</summary>
    public double RHat => Tails.Select(tail => tail.RHat).Aggregate(double.NaN, double.MaxNumber);

    /// <summary>The smallest effective sample size of the tail areas.</summary>
    public double EffectiveSampleSize =>
        Tails.Select(tail => tail.EffectiveSampleSize).Aggregate(double.NaN, double.MinNumber);

    /// <summary>The posterior mean number of clusters of variances.</summary>
    public double Clusters => Quantities.FirstOrDefault(quantity => quantity.Name == "clusters")?.Mean ?? double.NaN;

    internal static Diagnostics Unsampled => new(true, 0, 0, Lanes.Path, []);

    private IEnumerable<MonitoredQuantity> Tails => Quantities.Take(Probes.Names.Length);

    internal void Write(Writer writer)
    {
        writer.Flag(Converged);
        writer.Integer(Chains);
        writer.Integer(Iterations);
        writer.Texts([VectorPath, .. Quantities.Select(quantity => quantity.Name)]);
        foreach (MonitoredQuantity quantity in Quantities)
        {
            writer.Array([quantity.Mean, quantity.RHat, quantity.EffectiveSampleSize, quantity.MonteCarloError]);
            writer.Array<float>([.. quantity.Trace.SelectMany(chain => chain).Select(value => (float)value)]);
        }
    }

    internal static Diagnostics Read(Reader reader)
    {
        bool converged = reader.Flag();
        int chains = reader.Integer(0, Limits.Chains);
        int iterations = reader.Integer(0, int.MaxValue);

        // The vector path, and then the quantities' names.
        string[] texts = reader.Texts();
        Reader.Check(texts.Length > 0);
        MonitoredQuantity[] quantities = Array.ConvertAll(texts[1..], name => ReadQuantity(reader, name, chains));
        return new(converged, chains, iterations, texts[0], quantities);
    }

    private static MonitoredQuantity ReadQuantity(Reader reader, string name, int chains)
    {
        double[] figures = reader.Array<double>(4);
        float[] trace = reader.Array<float>();
        Reader.Check(chains > 0 && trace.Length > 0 && trace.Length % chains == 0);
        double[][] byChain = [.. trace.Select(value => (double)value).Chunk(trace.Length / chains)];
        return new(name, figures[0], figures[1], figures[2], figures[3], byChain);
    }
}
