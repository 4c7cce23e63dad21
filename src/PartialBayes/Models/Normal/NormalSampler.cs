using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Normal;

/// <summary>The Normal model: normal noise, and a Dirichlet process on the variances.</summary>
internal sealed class NormalSampler : Sampler
{
    // A trace costs ten tail areas, and R-hat a sort of them all, so a long chain traces only some sweeps.
    private const int LeastTraced = 64;
    private const int MostTraced = 4096;

    // Draws serve only the densities, and make a saved fit larger.
    private const int MostDraws = 128;

    // Fewer rows have cheaper sweeps, so they start with more. The longest round is the same.
    private const int ManyRows = 4000;
    private const int FewRowsRound = 512;
    private const int ManyRowsRound = 256;
    private const int LongestRound = 16_384;

    // With many df and many clusters a sweep is dearest and makes the most moves, and a tail area depends least on G.
    // The first round is then halved from this guess at the concentration, and again as that doubles.
    private const double ManyDf = 30;
    private const double FirstHalving = 4;
    private const int MostHalvings = 3;

    // A chain that finds far fewer clusters than was guessed needs longer to shed them, and its sweeps are cheap. So
    // warm-up lasts for at least this many sweeps over their cost, which is the clusters and an overhead.
    private const int WarmUpBudget = 2500;
    private const int SweepOverhead = 10;

    // Many rows fill their cells smoothly, and so can have wider ones, in standard deviations of log S². Wider still
    // would bias the tail areas where G has a spike.
    private const double WideCell = 0.9;

    // A bin's table costs about as much as this many rows' own tail areas.
    private const int RowsPerTable = 40;

    // In log10, for many rows. Halving it would take four times the sweeps.
    private const double ErrorWanted = 0.0015;

    private readonly VarianceBins bins;
    private readonly ProcessPrior prior;
    private readonly VarianceGrid grid;
    private readonly NoiseRow[] probes;
    private readonly double tabulatedDf;

    public NormalSampler(NoiseRow[] rows, ProcessPrior prior)
    {
        this.prior = prior;
        bins = rows.Length > ManyRows ? VarianceBins.Of(rows, WideCell) : VarianceBins.Of(rows);
        probes = Probes.Choose(rows);
        grid = new(bins, prior);
        tabulatedDf = DfWorthATable(rows, bins);
        FirstSweeps = FirstRound(bins, probes[0].Df);
    }

    public override int FirstSweeps { get; }

    public override int MostRounds => 1 + int.Log2(LongestRound / FirstSweeps);

    public override double TargetError => TargetFor(bins.Rows, ErrorWanted);

    public override IChain Start(int chain, int warmUp, RandomStream random, Work work)
    {
        var state = new BinnedChain(bins, prior, random, chain);
        for (int sweep = 0; sweep < Math.Max(warmUp, WarmUpBudget / (state.Process.Occupied + SweepOverhead)); sweep++)
        {
            state.DrawProcess();
            state.MoveAndAllocate();
            work.Advance(sweep < warmUp ? 1 : 0);
        }

        return new Chain(this, state, work);
    }

    public override NoiseModel Combine(ChainRecord[] records)
    {
        int width = Spans.Padded(bins.Length);
        int slots = grid.Slots;
        double[] sums = new double[slots * width];
        foreach (ChainRecord record in records)
        {
            Spans.AddScaled(sums, 1, record.Sums);
        }

        double[][] batches = [.. records.SelectMany(record => record.Sums[sums.Length..].Chunk(slots))];
        double[] mean = new double[slots];
        Array.ForEach(batches, batch => Spans.AddScaled(mean, 1.0 / batches.Length, batch));
        int[] used = [.. Enumerable.Range(0, slots).Where(slot => mean[slot] > 0)];
        double[] nodes = [.. used.Where(slot => slot < grid.Nodes.Length).Select(slot => grid.Nodes[slot])];
        InverseChiSquare[] laws = [.. used.Skip(nodes.Length).Select(slot => grid.Laws[slot - grid.Nodes.Length])];
        double[] weights = Array.ConvertAll(used, slot => mean[slot]);
        Draw[] draws = [.. records.SelectMany(record => record.Draws)];

        float[] Ratios(double[] batch) => Array.ConvertAll(used, slot => (float)(batch[slot] / mean[slot]));
        double Key(int bin) =>
            VarianceMixture.KeyOf(2 * bins.HalfDf[0][bin], bins.HalfSquares[0][bin] / bins.HalfDf[0][bin]);
        float[] LogWeights(int bin) =>
            Array.ConvertAll(used, slot => VarianceMixture.LogOfWeight(sums[slot * width + bin]));

        return new VarianceMixture(nodes, laws, weights, draws, Array.ConvertAll(batches, Ratios))
        {
            LargestDf = VarianceBins.LargestDf,
            TabulatedDf = tabulatedDf,
            BinKeys = [.. Enumerable.Range(0, bins.Length).Select(Key)],
            BinLogWeights = [.. Enumerable.Range(0, bins.Length).Select(LogWeights)],
        };
    }

    private static int FirstRound(VarianceBins bins, double df)
    {
        int halvings = df < ManyDf ? 0 : Math.ILogB(FirstAtoms.Guess(bins) / FirstHalving) + 1;
        return bins.Rows <= ManyRows ? FewRowsRound : ManyRowsRound >> Math.Clamp(halvings, 0, MostHalvings);
    }

    private static double DfWorthATable(NoiseRow[] rows, VarianceBins bins)
    {
        double first = rows[0].Df;
        var (df, count) = Array.TrueForAll(rows, row => row.Df == first)
            ? new(first, rows.Length)
            : rows.CountBy(row => row.Df).MaxBy(pair => pair.Value);
        int inClass = bins.HalfDf[0].Count(halfDf => VarianceBins.ClassOf(2 * halfDf) == VarianceBins.ClassOf(df));
        return count >= RowsPerTable * inClass ? df : double.NaN;
    }

    private sealed class Chain(NormalSampler model, BinnedChain state, Work work) : IChain
    {
        private readonly MixtureTail tail = new();

        public ChainRecord Sample(int sweeps)
        {
            var sums = new LeaveOneOutSums(model.bins, model.grid, model.prior.Base[0]);
            var traces = new List<float[]>();
            var draws = new List<Draw>();
            int traced = ChainRecord.Kept(sweeps, Math.Clamp(sweeps / 2, LeastTraced, MostTraced));
            for (int sweep = 0; sweep < sweeps; sweep++)
            {
                state.DrawProcess();
                if (ChainRecord.Keeps(sweep, sweeps, ChainRecord.Kept(sweeps, MostDraws)))
                {
                    draws.Add(state.Process.ToDraw(BinnedChain.MostBaseMass));
                }

                state.MoveAndAllocate();
                sums.Add(state, (int)((long)sweep * MonteCarloError.BatchesPerChain / sweeps));
                if (ChainRecord.Keeps(sweep, sweeps, traced))
                {
                    traces.Add(Monitor());
                }

                work.Advance(1);
            }

            return new(ChainRecord.Transpose(traces), [.. draws], sums.Sums);
        }

        // The probes' log10 tail areas given the clusters, and then their number.
        private float[] Monitor()
        {
            DirichletProcess process = state.Process;
            int clusters = process.Count - process.Sizes.Count(0);
            double[] nodes = new double[clusters];
            float[] logWeights = new float[clusters + 1];
            for (int atom = 0, cluster = 0; atom < process.Count; atom++)
            {
                if (process.Sizes[atom] > 0)
                {
                    nodes[cluster] = process.Atom(atom)[0];
                    logWeights[cluster] = MathF.Log(process.Sizes[atom]);
                    cluster++;
                }
            }

            logWeights[clusters] = (float)Math.Log(process.Concentration.NewClusterWeight(clusters));
            tail.Use(nodes, process.Base);
            float[] values = new float[Probes.Names.Length + 1];
            int next = 0;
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
