using PartialBayes.Support;

namespace PartialBayes.Posterior;

/// <summary>Runs chains in rounds until their Monte Carlo error is small. No decision depends on where a chain ran.</summary>
internal sealed class ChainDriver(Sampler sampler, long seed, int chains, int? iterations)
{
    public const int DefaultChains = 4;

    // Fewer sweeps than the first would not fill the batches, and than the second say too little of their own error.
    private const int LeastSweeps = 32, LeastToJudge = 100;

    public int Chains => chains;

    private int LastRound => iterations is null ? sampler.MostRounds - 1 : 0;

    private int WarmUp => Sweeps(0) / 2;

    public static void Check(int? chains, int? iterations)
    {
        InputException.Require(chains is null or (>= 1 and <= Limits.Chains), $"chains must be from 1 to {Limits.Chains}, not {chains}.");
        InputException.Require(iterations is null or (>= 1 and <= Limits.Iterations), $"iterations must be from 1 to {Limits.Iterations:N0}, not {iterations}.");
    }

    public (NoiseModel Noise, Diagnostics Diagnostics) Run(Work work)
    {
        var running = new IChain?[chains];
        for (int round = 0; ; round++)
        {
            work.Begin(round == 0 ? "sampling" : $"sampling, round {round + 1}", (long)chains * (Sweeps(round) + (round == 0 ? WarmUp : 0)));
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
        work.Begin("sampling", WarmUp + 2L * Sweeps(round) - Sweeps(0));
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
        // The error includes the spread between chains, so chains that disagree fail whatever their R-hat.
        double excess = Math.Sqrt(summaries.Take(Probes.Names.Length)
            .Average(tail => Math.Pow(tail.Error / (sampler.TargetError * Math.Max(1, Math.Max(-tail.Mean, tail.Mean * tail.Mean / 4))), 2)));
        bool converged = excess <= 1 && Sweeps(round) >= LeastToJudge;
        if (!converged && round < LastRound)
        {
            return null;
        }

        var mixing = work.Map(names.Length, trace => Convergence.Of(traces[trace]));
        var diagnostics = new Diagnostics(converged, chains, Sweeps(round), Lanes.Path, [.. names.Select((name, trace) =>
            new MonitoredQuantity(name, summaries[trace].Mean, mixing[trace].RHat, mixing[trace].EffectiveSize, summaries[trace].Error, [.. traces[trace].Select(Thin)]))]);
        if (!converged)
        {
            work.Warn($"The chains have not converged after {Sweeps(round):N0} iterations each: R-hat reaches {diagnostics.RHat:F2}, and "
                + (excess <= 1 ? "they are too short to judge. " : $"the Monte Carlo error is {excess:F1} times its target. ")
                + $"See mc_error for each row, and fit again with more chains (say {Math.Min(4 * chains, Limits.Chains)}) or more iterations.");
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

    private int Sweeps(int round) => Math.Max(LeastSweeps, iterations ?? sampler.FirstSweeps << round);

    private IChain Start(int chain, Work work) => sampler.Start(chain, WarmUp, new RandomStream((ulong)seed, (ulong)chain), work);
}
