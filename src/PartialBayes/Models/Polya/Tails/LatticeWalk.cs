using PartialBayes.Posterior;
using PartialBayes.Rows;

namespace PartialBayes.Models.Polya;

/// <summary>
/// Integrates T′ for one vector of rows over the stored draws. Under each draw a row's variance and offsets take a few
/// Metropolis-Hastings steps, and then a pass weighs the lattice's cells along the line through that state.
/// </summary>
internal sealed partial class LatticeWalk
{
    // Steps for a state that has just started, or that a new tree all but rules out. Only such lanes pay for them.
    private const int RecoverySteps = 32;

    // Steps under each new draw: more would leave less of the last draw in the state, and every row pays for them.
    // One is added for every few latent coordinates, up to a cap.
    private const int LeastSettlingSteps = 3;
    private const int CoordinatesPerSettlingStep = 3;
    private const int MostExtraSettlingSteps = 6;

    // A state looks for a new draw's atom with a bell of this many df, and turns to G0 if that atom's log σ is further
    // off than this. A wider look would respect the weights more, and disturb the state more.
    private const float HandoverDf = 40;
    private const float LargestHandover = 1.5f;

    // A direction's sign is that of its first entry that is not just rounding.
    private const double LeastEntry = 1e-9;

    private readonly PolyaPosterior posterior;
    private readonly Lattice[] lattices;
    private readonly LaneRows rows;
    private readonly LaneRandom source, random;
    private readonly WalkLength length;
    private readonly OffsetMove offsetMove;
    private readonly LevelMove levelMove;
    private readonly AtomProposal proposal = new();
    private readonly Floats[][] directions;
    private readonly Integers[] leaves;
    private readonly Floats logUnit, shift, openCell;
    private readonly int rank, cells;
    private readonly bool walksLevels;

    // The rows' sums of squares, in lattice units.
    private readonly Floats squares;

    // A drop in log density that neither the leaves' ordinary roughness nor new levels explain.
    private readonly float fall;
    private Draw draw;
    private RowDensity density;

    // The state: the offsets, log σ, and whether that is G0's rather than an atom's.
    private readonly Floats[] offsets;
    private Floats logSd, logDensity;
    private Integers fromBase;

    public LatticeWalk(PolyaPosterior posterior, Lattice[] lattices, LatentSpace space, WalkLength length)
    {
        Design design = space.Design;
        int samples = design.Samples;
        this.posterior = posterior;
        this.lattices = lattices;
        this.length = length;
        draw = posterior.Draws[0];
        density = new(posterior.Trees[0]);
        rank = lattices[0].Row.Rank;
        cells = lattices.Max(lattice => lattice.OpenCell) + 1;
        rows = new([.. lattices.Select(lattice => lattice.Row.Noise)], space, Tree.Prior.Symmetric);
        walksLevels = rows.Strata.Length > 0 && !lattices[0].SeesOnlyGaps;
        fall = 4 + 0.5f * MathF.Sqrt(samples) + (walksLevels ? MathF.Sqrt(rows.Strata.Length) : 0);
        offsets = new Floats[samples];
        across = new Floats[samples];
        line = new Floats[samples];
        leaves = new Integers[samples];
        sizes = new Floats[2 * cells];
        uniforms = new Floats[2 * cells];
        logSds = new Floats[2 * cells];
        priorOdds = new Floats[2 * cells];
        logWeights = new Floats[2 * cells];
        inverseSds = new Floats[2 * cells];
        precisions = new Floats[2 * cells];
        directions = [.. Enumerable.Range(0, rank).Select(_ => new Floats[samples])];

        // A row's random numbers come from its own S², so its result does not depend on its place or its neighbours.
        ulong[] seeds = new ulong[Lanes.Count];
        for (int lane = 0; lane < lattices.Length; lane++)
        {
            RowQuery row = lattices[lane].Row;
            double sign = SetDirections(lane, row, space);
            shift = Vector.WithElement(shift, lane, (float)(sign * row.Shift / lattices[lane].Unit));
            logUnit = Vector.WithElement(logUnit, lane, (float)Math.Log(lattices[lane].Unit));
            openCell = Vector.WithElement(openCell, lane, lattices[lane].OpenCell);
            ulong own = (ulong)BitConverter.DoubleToInt64Bits(row.Noise.Variance) + length.Key;
            seeds[lane] = RandomStream.Mix(own) ^ posterior.Seed;
        }

        squares = rows.Df * Lanes.Exp((rows.LogSd - logUnit) * 2);
        aims = [.. Enumerable.Range(0, cells).Select(AimAt)];
        source = new(seeds);
        random = new(seeds);
        offsetMove = new(space, random);
        levelMove = new(space, random);
    }

    // The state's density with its Jacobian, which compares across draws.
    private Floats LogLikelihood => logDensity + Lanes.Of(density.LogJacobian(rows)) - rows.Df * logSd;

    private Tree Tree => density.Tree;

    /// <param name="work">Checked for cancellation.</param>
    /// <param name="spent">An earlier result that is no longer needed.</param>
    public LatticeTail Run(Work work, LatticeTail? spent = null)
    {
        var tally = new LatticeTail(lattices, cells, length.Batches, draw.Base[0].Df, fall, spent);
        int extraSteps = Math.Min(rows.Coordinates / CoordinatesPerSettlingStep, MostExtraSettlingSteps);
        int current = -1;
        int turn = 0;
        offsetMove.Start(rows, Tree, offsets);
        if (walksLevels)
        {
            levelMove.Start(rows, Tree, offsets);
        }

        logSd = logUnit;
        for (int pass = 0; pass < length.Passes; pass++)
        {
            work.Check();
            int index = length.DrawOf(pass, posterior.Draws.Length);
            int steps = index == current ? 1 : LeastSettlingSteps + extraSteps;
            if (index != current)
            {
                Floats before = LogLikelihood;
                Use(index);
                current = index;

                // A tree can all but rule out the state that the last one left, and a few steps would not mend that.
                Integers fallen = Vector.LessThan(LogLikelihood, before - Lanes.Of(fall));
                Move(0, RecoverySteps, pass == 0 ? Integers.AllBitsSet : fallen);
            }

            Move(turn, steps, Integers.AllBitsSet);
            turn += steps;
            Pass(pass, pass / length.PassesPerBatch, tally);
        }

        return tally.Finish();
    }

    // Writes a row's directions over the samples. A contrast and its negative must get the same numbers, so each is
    // turned to start positive. Returns the sign that the last was given.
    private double SetDirections(int lane, RowQuery row, LatentSpace space)
    {
        double sign = 1;
        for (int m = 0; m < rank; m++)
        {
            double[] direction = space.OverSamples(row.Noise.Pattern, row.Directions[m]);
            sign = Array.Find(direction, value => Math.Abs(value) > LeastEntry) < 0 ? -1 : 1;
            LaneRows.SetLane(directions[m], lane, Array.ConvertAll(direction, value => sign * value));
        }

        return sign;
    }

    // The numbers are restarted here and in Use, since how many have been used depends on the other lanes.
    private void Move(int firstTurn, int steps, Integers moving)
    {
        random.RestartFrom(source);
        for (int turn = firstTurn; turn < firstTurn + steps && moving != Integers.Zero; turn++)
        {
            MoveVariance(turn, moving);
            Floats scale = rows.Scale(logSd, Tree);
            if (walksLevels)
            {
                Floats next = levelMove.Step(turn, rows, Tree, scale, offsets, moving);
                logDensity = Vector.ConditionalSelect(moving, next, logDensity);
            }

            logDensity = offsetMove.Step(turn, rows, density, scale, logDensity, offsets, moving);
        }
    }

    // The state moves to an atom of the new draw near where it was.
    private void Use(int index)
    {
        float stretch = (float)(posterior.Trees[index].Sd / Tree.Sd);
        System.Numerics.Tensors.TensorPrimitives.Multiply(offsets.Flat(), stretch, offsets.Flat());
        random.RestartFrom(source);
        draw = posterior.Draws[index];
        density = new(posterior.Trees[index], lattices[0].SeesOnlyGaps ? posterior.GapsOf(index) : null);
        logBaseConstant = (float)(Math.Log(2 * draw.BaseMass) + draw.Base[0].LogConstant);
        proposal.Use(draw.LogVariances, draw.Weights);
        proposal.Aim(logSd, Lanes.Of(HandoverDf), heavyTails: false);
        Floats near = proposal.LogSd(proposal.Pick(random.Uniform()));
        fromBase = Vector.GreaterThan(Vector.Abs(near - logSd), Lanes.Of(LargestHandover));
        logSd = Vector.ConditionalSelect(fromBase, logSd, near);
        logDensity = LogDensityAt(logSd);
    }

    private void MoveVariance(int turn, Integers moving)
    {
        float chance = BaseChance(cell: 0);
        Floats uniform = random.Uniform();
        proposal.Aim(rows.LogSd, rows.Df, heavyTails: turn % 4 == 2);
        Integers nextFromBase = Vector.LessThan(random.Uniform(), Lanes.Of(chance));
        Floats next = Propose(nextFromBase, uniform, rows.Df, squares);
        Floats nextDensity = LogDensityAt(next);
        Floats logRatio = nextDensity - logDensity - rows.Df * (next - logSd);
        logRatio += LogPriorOverProposal(nextFromBase, next, chance, rows.Df, squares);
        logRatio -= LogPriorOverProposal(fromBase, logSd, chance, rows.Df, squares);
        Integers accepted = moving & Vector.LessThan(random.LogUniform(), logRatio);
        logSd = Vector.ConditionalSelect(accepted, next, logSd);
        logDensity = Vector.ConditionalSelect(accepted, nextDensity, logDensity);
        fromBase = Vector.ConditionalSelect(accepted, nextFromBase, fromBase);
    }

    private Floats LogDensityAt(Floats atLogSd) =>
        density.Log(rows, new Shifted(rows.Residuals, rows.Scale(atLogSd, Tree), offsets), leaves);
}
