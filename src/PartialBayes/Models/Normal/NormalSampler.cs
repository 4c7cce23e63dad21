using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Normal;

/// <summary>The Normal model: normal noise, and a Dirichlet process on the variances.</summary>
internal sealed class NormalSampler : Sampler
{
    private const int MostTraced = 4096, MostDraws = 128;

    private readonly VarianceBins bins;
    private readonly ProcessPrior prior;
    private readonly VarianceGrid grid;
    private readonly NoiseRow[] probes;

    public NormalSampler(NoiseRow[] rows, ProcessPrior prior)
    {
        (this.prior, bins, probes) = (prior, VarianceBins.Of(rows), Probes.Choose(rows));
        grid = new(bins, prior);
    }

    public override int FirstSweeps => bins.Rows > 4000 ? 256 : 512;

    public override int MostRounds => bins.Rows > 4000 ? 7 : 6;

    public override double TargetError => TargetFor(bins.Rows, 0.0015);

    public override IChain Start(int chain, int warmUp, RandomStream random, Work work)
    {
        var state = new BinnedChain(bins, prior, random, chain);
        for (int sweep = 0; sweep < warmUp; sweep++)
        {
            state.DrawProcess();
            state.MoveAndAllocate();
            work.Advance(1);
        }

        return new Chain(this, state, work);
    }

    public override NoiseModel Combine(ChainRecord[] records)
    {
        int width = bins.Counts.Length, slots = grid.Slots;
        double[] sums = new double[slots * width];
        foreach (ChainRecord record in records)
        {
            Spans.AddScaled(sums, 1, record.Sums);
        }

        double[][] batches = [.. records.SelectMany(record => record.Sums[sums.Length..].Chunk(slots))];
        double[] mean = new double[slots];
        Array.ForEach(batches, batch => Spans.AddScaled(mean, 1.0 / batches.Length, batch));
        int[] used = [.. Enumerable.Range(0, slots).Where(slot => mean[slot] > 0)];
        return new VarianceMixture(
            [.. used.Where(slot => slot < grid.Nodes.Length).Select(slot => grid.Nodes[slot])],
            [.. used.Where(slot => slot >= grid.Nodes.Length).Select(slot => grid.Laws[slot - grid.Nodes.Length])],
            Array.ConvertAll(used, slot => mean[slot]),
            [.. records.SelectMany(record => record.Draws)],
            [.. batches.Select(batch => Array.ConvertAll(used, slot => (float)(batch[slot] / mean[slot])))])
        {
            LargestDf = VarianceBins.LargestDf,
            BinKeys = [.. Enumerable.Range(0, bins.Length).Select(bin => VarianceMixture.KeyOf(2 * bins.HalfDf[0][bin], bins.HalfSquares[0][bin] / bins.HalfDf[0][bin]))],
            BinLogWeights = [.. Enumerable.Range(0, bins.Length).Select(bin => Array.ConvertAll(used, slot => (float)Math.Log(Math.Max(sums[slot * width + bin], 1e-300))))],
        };
    }

    private sealed class Chain(NormalSampler model, BinnedChain state, Work work) : IChain
    {
        private readonly MixtureTail tail = new();

        public ChainRecord Sample(int sweeps)
        {
            var sums = new LeaveOneOutSums(model.bins, model.grid, model.prior.Base[0]);
            var (traces, draws) = (new List<float[]>(), new List<Draw>());
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                state.DrawProcess();
                if (ChainRecord.Keeps(sweep, sweeps, ChainRecord.Kept(sweeps, MostDraws)))
                {
                    draws.Add(state.Process.ToDraw(0.02));
                }

                state.MoveAndAllocate();
                sums.Add(state, (int)((long)sweep * MonteCarloError.BatchesPerChain / sweeps));
                if (ChainRecord.Keeps(sweep, sweeps, ChainRecord.Kept(sweeps / 2, MostTraced)))
                {
                    traces.Add(Monitor());
                }

                work.Advance(1);
            }

            return new(ChainRecord.Transpose(traces), [.. draws], sums.Sums);
        }

        private float[] Monitor()
        {
            DirichletProcess process = state.Process;
            int clusters = process.Count - process.Sizes.Count(0), next = 0;
            double[] nodes = new double[clusters];
            float[] logWeights = new float[clusters + 1], values = new float[Probes.Names.Length + 1];
            for (int atom = 0; atom < process.Count; atom++)
            {
                if (process.Sizes[atom] > 0)
                {
                    (nodes[next], logWeights[next++]) = (process.Atom(atom)[0], MathF.Log(process.Sizes[atom]));
                }
            }

            logWeights[clusters] = (float)Math.Log(process.Concentration.NewClusterWeight(clusters));
            tail.Use(nodes, process.Base, []);
            next = 0;
            foreach (NoiseRow probe in model.probes)
            {
                tail.Load(Math.Min(probe.Df, VarianceBins.LargestDf), probe.Variance, 1, logWeights);
                foreach (double multiple in Probes.Multiples)
                {
                    values[next++] = (float)(tail.LogTail(multiple * Math.Sqrt(probe.Variance), []) / Special.Log10);
                }
            }

            values[next] = clusters;
            return values;
        }
    }
}
