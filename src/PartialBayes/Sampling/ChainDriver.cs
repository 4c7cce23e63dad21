using PartialBayes.Inputs;
using PartialBayes.Models;

namespace PartialBayes.Sampling;

/// <summary>Runs chains in rounds until their Monte Carlo error is small. No decision depends on where a chain ran.</summary>
internal sealed class ChainDriver(Sampler sampler, long seed, int chains, int? iterations)
{
    public const int DefaultChains = 4, LeastIterations = 32;
    private const double LargestRHat = 1.1;

    public int Chains => chains;

    private int LastRound => iterations is null ? sampler.MostRounds - 1 : 0;

    public static void Check(int? chains, int? iterations)
    {
        InputException.Require(chains is null or (>= 1 and <= Limits.Chains), $"chains must be from 1 to {Limits.Chains}, not {chains}.");
        InputException.Require(iterations is null or (>= LeastIterations and <= Limits.Iterations),
            $"iterations must be from {LeastIterations} to {Limits.Iterations:N0}, not {iterations}.");
    }

    public (NoiseModel Noise, Diagnostics Diagnostics) Run(Work work)
    {
        var running = new IChain?[chains];
        for (int round = 0; ; round++)
        {
            work.Begin(round == 0 ? "sampling" : $"sampling, round {round + 1}", (long)chains * (Sweeps(round) + (round == 0 ? sampler.WarmUpSweeps : 0)));
            ChainRecord[] records = work.Map(chains, chain => (running[chain] ??= Start(chain, work)).Sample(Sweeps(round)));
            if (Finish(records, round, work) is { } result)
            {
                return result;
            }
        }
    }

    /// <summary>One chain's record of one round. Earlier rounds are run again, so that no state has to travel.</summary>
    public ChainRecord RunApart(int chain, int round, Work work)
    {
        InputException.Require(chain >= 0 && chain < chains && round >= 0 && round <= LastRound, $"The plan has no chain {chain} in round {round}.");
        work.Begin("sampling", sampler.WarmUpSweeps + 2L * Sweeps(round) - Sweeps(0));
        IChain running = Start(chain, work);
        for (int earlier = 0; earlier < round; earlier++)
        {
            running.Sample(Sweeps(earlier));
        }

        return running.Sample(Sweeps(round));
    }

    /// <summary>The result, or null when another round is needed.</summary>
    public (NoiseModel Noise, Diagnostics Diagnostics)? Finish(ChainRecord[] records, int round, Work work)
    {
        string[] names = [.. Probes.Names, .. sampler.OtherTraces];
        float[][][] traces = [.. names.Select((_, trace) => records.Select(record => record.Traces[trace]).ToArray())];
        (double Mean, double Error)[] summaries = [.. traces.Select((trace, index) => index < Probes.Names.Length ? OfTail(trace) : (trace.Average(chain => chain.Average()), double.NaN))];

        // Smaller tail areas are allowed a larger error: in proportion to their log, and to its square below 1e-4.
        double[] excess = [.. summaries.Take(Probes.Names.Length)
            .Select(tail => tail.Error / (sampler.TargetError * Math.Max(1, Math.Max(-tail.Mean, tail.Mean * tail.Mean / 4))))];
        double typical = Math.Sqrt(excess.Average(value => value * value));
        if (typical > 1 && round < LastRound)
        {
            return null;
        }

        // Chains that disagree by less than the target do no harm, however high their R-hat.
        var mixing = work.Map(names.Length, trace => Convergence.Of(traces[trace]));
        bool converged = typical <= 1 && !excess.Where((value, trace) => value > 1.5 && mixing[trace].RHat > LargestRHat).Any();
        if (!converged && round < LastRound)
        {
            return null;
        }

        var diagnostics = new Diagnostics(converged, chains, Sweeps(round), Lanes.Path, [.. names.Select((name, trace) =>
            new MonitoredQuantity(name, summaries[trace].Mean, mixing[trace].RHat, mixing[trace].EffectiveSize, summaries[trace].Error, [.. traces[trace].Select(Thin)]))]);
        if (!converged)
        {
            work.Warn($"The chains have not converged after {Sweeps(round):N0} iterations each: R-hat reaches {diagnostics.RHat:F2}, and the Monte Carlo error is "
                + $"{Math.Max(typical, excess.Max()):F1} times its target. See mc_error for each row, and fit again with more iterations (say {4 * Sweeps(round)}) or more chains.");
        }

        return (sampler.Combine(records), diagnostics);
    }

    private static double[] Thin(float[] chain) => [.. Rows.RowSet.Spread(chain.Length, 512).Select(step => (double)chain[step])];

    // The log10 of the mean tail area, and its error.
    private static (double Mean, double Error) OfTail(float[][] chains)
    {
        double[] batches = [.. chains.SelectMany(chain => chain.Chunk(chain.Length / MonteCarloError.BatchesPerChain))
            .Select(batch => Special.LogSum(Array.ConvertAll(batch, value => value * Special.Log10)) - Math.Log(batch.Length))];
        return ((Special.LogSum(batches) - Math.Log(batches.Length)) / Special.Log10, MonteCarloError.OfLog(batches) / Special.Log10);
    }

    private int Sweeps(int round) => iterations ?? sampler.FirstSweeps << round;

    private IChain Start(int chain, Work work) => sampler.Start(chain, new RandomStream((ulong)seed, (ulong)chain), work);
}
