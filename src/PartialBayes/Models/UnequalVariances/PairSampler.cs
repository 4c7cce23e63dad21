using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.UnequalVariances;

/// <summary>One Dirichlet process on the pair of two groups' variances, sampled by the Normal model's chain.</summary>
internal sealed class PairSampler : Sampler
{
    private readonly VarianceBins bins;
    private readonly ProcessPrior prior;
    private readonly (double Df, double Variance)[][] probes;

    public PairSampler(NoiseRow[] rows, Design design, Hyperprior hyperprior)
    {
        var groups = new TwoGroups(design);
        var pairs = Array.ConvertAll(rows, groups.Split);
        (bins, probes) = (VarianceBins.Of(pairs), Array.ConvertAll(Probes.Choose(rows), groups.Split));
        prior = ProcessPrior.For(hyperprior, rows.Length, pairs.Select(pair => pair[0].Variance), pairs.Select(pair => pair[1].Variance));
    }

    public override int FirstSweeps => 512;

    public override int MostRounds => 5;

    public override double TargetError => TargetFor(bins.Rows, 0.003);

    public override IChain Start(int chain, int warmUp, RandomStream random, Work work)
    {
        var running = new Chain(this, new(bins, prior, random, chain), work);
        running.Run(warmUp, 0);
        return running;
    }

    public override NoiseModel Combine(ChainRecord[] records) =>
        new PairPosterior([.. records.SelectMany(record => record.Draws)], records.Length * MonteCarloError.BatchesPerChain);

    private sealed class Chain(PairSampler model, BinnedChain state, Work work) : IChain
    {
        // Every row is tested against every draw, so many rows get few draws; their posterior is narrow.
        public ChainRecord Sample(int sweeps)
        {
            var (draws, clusters) = Run(sweeps, ChainRecord.Kept(sweeps, Math.Clamp(sweeps * 128 / model.bins.Rows, 64, 4096)));
            var tail = new PairTail([.. draws]);
            var traces = new List<float[]>();
            foreach (var probe in model.probes)
            {
                tail.Load(probe, 0.5, givenRow: true);
                foreach (double multiple in Probes.Multiples)
                {
                    double[] logs = new double[draws.Count];
                    tail.LogTail(multiple * Math.Sqrt((probe[0].Variance + probe[1].Variance) / 2), logs);
                    traces.Add(Array.ConvertAll(logs, log => (float)(log / Special.Log10)));
                }
            }

            return new([.. traces, [.. clusters]], [.. draws], []);
        }

        public (List<Draw> Draws, List<float> Clusters) Run(int sweeps, int kept)
        {
            var (draws, clusters) = (new List<Draw>(), new List<float>());
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                state.DrawProcess();
                if (ChainRecord.Keeps(sweep, sweeps, kept))
                {
                    draws.Add(state.Process.ToDraw(0.02));
                    clusters.Add(state.Process.Occupied);
                }

                state.MoveAndAllocate();
                work.Advance(1);
            }

            return (draws, clusters);
        }
    }
}
