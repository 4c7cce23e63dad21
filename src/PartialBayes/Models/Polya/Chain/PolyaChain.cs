using PartialBayes.Posterior;

namespace PartialBayes.Models.Polya;

/// <summary>
/// A blocked sampler for the Pólya model, with a row in each lane. A row's noise in tree units is
/// residuals × S / τ + offsets, where τ = σ / (the tree's sd), and its density has the Jacobian τ^−df.
/// </summary>
internal sealed partial class PolyaChain : ISmallMixture
{
    // Moves of the rows that settle a new stage's latent variables before G and the tree learn from them.
    private const int SettlingMoves = 8;

    // Further moves of the rows in a sweep that moves the scale exactly. Values are then so few that the tree costs
    // more than the rows.
    private const int ExtraRowMoves = 2;

    // An atom's longest step, in standard deviations of its posterior under normal noise: a random walk's best.
    private const double AtomStep = 2.4;

    private const int MostAtomsOnStack = 512;

    private readonly LaneRows[] blocks;
    private readonly Floats[][] offsets;
    private readonly Integers[] clusters, leaves;
    private readonly ProcessPrior prior;
    private readonly RandomStream random;
    private readonly LaneRandom lanes;
    private readonly OffsetMove offsetMove;
    private readonly AtomProposal proposal = new();
    private readonly Work work;
    private int active, turn;
    private long observed;
    private double meanDf;

    public PolyaChain(
        LaneRows[] blocks, int columns, ProcessPrior prior, TreePrior treePrior, RandomStream random, Work work)
    {
        int samples = blocks[0].Residuals.Length;
        this.blocks = blocks;
        this.prior = prior;
        this.random = random;
        this.work = work;
        lanes = new(random);
        offsetSpread = Math.Max(blocks[0].OffsetSpread(), FinestBin);
        offsets = new Floats[blocks.Length][];
        clusters = new Integers[blocks.Length];
        leaves = new Integers[samples];
        offsetMove = new(samples, columns, lanes);
        Tree = new(treePrior, new float[TreePrior.Leaves]);

        // It only holds the starting atoms, until Activate makes one for the rows.
        Process = new(prior, rows: 2, random);
    }

    public DirichletProcess Process { get; private set; }

    public Tree Tree { get; set; }

    /// <summary>Each row's atom.</summary>
    public Span<int> Clusters => clusters.Flat();

    /// <summary>For each block, the latent part of its noise.</summary>
    public Floats[][] Offsets => offsets;

    /// <summary>Takes in the blocks up to a count, and settles their latent variables under G and the tree.</summary>
    public void Activate(int count)
    {
        int rows = blocks.Take(count).Sum(block => block.Count);
        var grown = new DirichletProcess(prior, rows, random);
        for (int atom = 0; atom < Process.Count; atom++)
        {
            grown.Add(Process.Weights[atom])[0] = Process.Atom(atom)[0];
        }

        Process = grown;
        proposal.Use(Process.LogVariances, Process.Weights);
        for (; active < count; active++)
        {
            work.Check();
            LaneRows block = blocks[active];
            offsets[active] = new Floats[leaves.Length];
            offsetMove.Start(block, Tree, offsets[active]);
            proposal.Aim(block.LogSd, block.Df, heavyTails: false);
            clusters[active] = proposal.Pick(lanes.Uniform());
            observed += block.Observed;
        }

        meanDf = blocks.Take(count).Sum(block => (double)Vector.Sum(block.Df)) / rows;
        for (int step = 0; step < SettlingMoves; step++, turn++)
        {
            MoveRows(movesAtoms: false);
        }
    }

    /// <summary>
    /// Moves that leave the posterior as it is. With <paramref name="evidence"/>, they move the tree's scale too.
    /// </summary>
    public void Sweep(LeafEvidence? evidence = null)
    {
        turn++;
        for (int more = 0; evidence is not null && more < ExtraRowMoves; more++)
        {
            MoveRows(movesAtoms: false);
        }

        // Moves of the atoms cost further passes over the values, so they are left out of some sweeps.
        MoveRows(movesAtoms: turn % 2 == 0);
        DropEmpty();
        if (turn % 4 == 1)
        {
            Process.SplitOrMerge(this, holdsHeavier: true);
        }

        if (resting > 0)
        {
            resting--;
        }
        else
        {
            DrawTree(1, evidence);
        }

        Process.DrawRest();
    }

    public double LogLikelihood(ReadOnlySpan<double> first, ReadOnlySpan<double> second, double share)
    {
        double sum = 0;
        for (int b = 0; b < active; b++)
        {
            Floats log = Weighted(b, first[0], share);
            sum += Vector.Sum(share < 1 ? Lanes.LogAdd(log, Weighted(b, second[0], 1 - share)) : log);
        }

        return sum;
    }

    public void Allocate()
    {
        for (int b = 0; b < active; b++)
        {
            clusters[b] = default;
            if (Process.Count == 2)
            {
                Floats first = Weighted(b, Process.Atom(0)[0], Process.Weights[0]);
                Floats second = Weighted(b, Process.Atom(1)[0], Process.Weights[1]);
                clusters[b] = -Vector.LessThan(lanes.LogUniform(), second - Lanes.LogAdd(first, second));
            }
        }

        CountSizes();
    }

    // Each row tries another atom and other offsets. Then each atom tries a step of a random walk, given its rows.
    private void MoveRows(bool movesAtoms)
    {
        proposal.Use(Process.LogVariances, Process.Weights);
        float[] steps = movesAtoms ? DrawAtomSteps() : [];
        double[] gains = new double[steps.Length];
        for (int b = 0; b < active; b++)
        {
            work.Check();
            LaneRows block = blocks[b];
            Floats logSd = proposal.LogSd(clusters[b]);
            Floats logDensity = LogDensity(b, logSd);
            if (Process.Count > 1)
            {
                proposal.Aim(block.LogSd, block.Df, heavyTails: turn % 8 == 5);
                Integers atom = proposal.Pick(lanes.Uniform());
                Floats nextLogSd = proposal.LogSd(atom);
                Floats next = LogDensity(b, nextLogSd);
                Floats needed = Lanes.Log(lanes.Uniform() * proposal.Bell(nextLogSd) / proposal.Bell(logSd));
                Integers accepted = Vector.LessThan(needed, next - logDensity - block.Df * (nextLogSd - logSd));
                clusters[b] = Vector.ConditionalSelect(accepted, atom, clusters[b]);
                logSd = Vector.ConditionalSelect(accepted, nextLogSd, logSd);
                logDensity = Vector.ConditionalSelect(accepted, next, logDensity);
            }

            Floats scale = block.Scale(logSd, Tree);
            logDensity = offsetMove.Step(turn, block, Tree, scale, logDensity, offsets[b], Integers.AllBitsSet);
            if (movesAtoms)
            {
                Floats step = Lanes.Gather(steps, clusters[b]);
                Floats gain = LogDensity(b, logSd + step) - logDensity - block.Df * step;
                Integers atoms = clusters[b];
                for (int lane = 0; lane < block.Count; lane++)
                {
                    gains[atoms[lane]] += gain[lane];
                }
            }
        }

        for (int atom = 0; atom < steps.Length; atom++)
        {
            double next = Process.Atom(atom)[0] + 2 * steps[atom];
            if (random.Accepts(gains[atom] + Process.LogPrior([next]) - Process.LogPrior(Process.Atom(atom))))
            {
                Process.Atom(atom)[0] = next;
            }
        }
    }

    // In log σ. Their sizes vary, since noise that is not normal may pin an atom more tightly.
    private float[] DrawAtomSteps()
    {
        float[] steps = new float[Process.Count];
        for (int atom = 0; atom < steps.Length; atom++)
        {
            double information = 2 * (Process.Base[0].Df + meanDf * Process.Weights[atom] * active * Lanes.Count);
            double longest = random.Normal() * AtomStep;
            steps[atom] = (float)(longest * Math.Exp(-2 * random.Uniform()) / Math.Sqrt(information));
        }

        return steps;
    }

    /// <summary>Drops the atoms that hold no row, and renumbers the rest.</summary>
    public void DropEmpty()
    {
        CountSizes();
        Span<int> moved = Process.Count <= MostAtomsOnStack ? stackalloc int[Process.Count] : new int[Process.Count];
        Process.DropEmpty(moved);

        // Spare lanes may point past the last atom that is kept.
        foreach (ref int cluster in Clusters[..(active * Lanes.Count)])
        {
            cluster = Math.Min(moved[cluster], Process.Count - 1);
        }
    }

    private void CountSizes()
    {
        Span<int> sizes = Process.Sizes;
        sizes.Clear();
        foreach (int cluster in Clusters[..((active - 1) * Lanes.Count + blocks[active - 1].Count)])
        {
            sizes[cluster]++;
        }
    }

    private Floats LogDensity(int b, Floats logSd) =>
        Tree.LogDensity(new Shifted(blocks[b].Residuals, blocks[b].Scale(logSd, Tree), offsets[b]), leaves);

    // The log of an atom's weight times a block's likelihood at it.
    private Floats Weighted(int b, double logVariance, double weight)
    {
        work.Check();
        Floats logSd = Lanes.Of((float)(logVariance / 2));
        Floats logLikelihood = LogDensity(b, logSd) + blocks[b].Df * (blocks[b].LogSd - logSd);
        return logLikelihood + Lanes.Of((float)Math.Log(Math.Max(weight, 1e-300)));
    }
}
