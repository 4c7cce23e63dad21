using PartialBayes.Posterior;

namespace PartialBayes.Models.Polya;

/// <summary>How far a row is walked. Most rows have large tail areas, which need few passes.</summary>
/// <param name="Batches">Of passes.</param>
/// <param name="PassesPerBatch">Whole turns through a cell's parts.</param>
/// <param name="Draws">How many of the stored draws it visits, evenly spread.</param>
/// <param name="Key">Keeps its random numbers apart from those of another length.</param>
internal readonly record struct WalkLength(int Batches, int PassesPerBatch, int Draws, ulong Key = 0)
{
    // A row gets a sixteenth of the passes if its pilot's tail area is above the first, and a quarter if above the
    // second. Lower bounds would be quicker, and give more error to p-values that someone may act on.
    private const double LargeTail = 0.15;
    private const double MiddlingTail = 0.03;

    // So that even the shortest walk sees every chain.
    private const int LeastDraws = 16;

    /// <summary>It only chooses a row's length. Its passes are not used again, so the choice biases nothing.</summary>
    public static WalkLength Pilot => new(Batches: 1, Lattice.Parts, Draws: 1, Key: 1);

    public int Passes => Batches * PassesPerBatch;

    /// <summary>The stored draw under which a pass is made.</summary>
    public int DrawOf(int pass, int stored)
    {
        long visit = (long)pass * Draws / Passes;
        return (int)((2 * visit + 1) * stored / (2 * Draws));
    }

    /// <summary>This length or a shorter one.</summary>
    /// <param name="logTail">What the row's pilot found.</param>
    /// <param name="walksLevels">Many latent levels make each pass noisier, and rule out the shortest walk.</param>
    public WalkLength For(double logTail, bool walksLevels) => Math.Exp(logTail) switch
    {
        > LargeTail when !walksLevels => Shortened(16),
        > MiddlingTail => Shortened(4),
        _ => this,
    };

    private WalkLength Shortened(int factor)
    {
        int turns = Passes / factor / Lattice.Parts;
        int chains = Math.Clamp(turns, MonteCarloError.BatchesPerChain, Batches) / MonteCarloError.BatchesPerChain;
        int batches = chains * MonteCarloError.BatchesPerChain;
        int draws = Math.Min(Draws, Math.Max(LeastDraws, Draws / factor));
        return new(batches, Math.Max(1, turns / batches) * Lattice.Parts, draws);
    }
}
