namespace PartialBayes.Models.Mixture;

// Each bin's likelihood at each atom. With many df an atom is near only a few bins, so only that band is computed.
internal sealed partial class BinnedChain
{
    // A bin is outside an atom's band if its likelihood there is this far, in logs, below that under G. A smaller gap
    // would give narrower bands, and leave out more than e⁻¹⁸ of a row's chances.
    private const double Negligible = 18;

    // It keeps a relative likelihood within single precision.
    private const double LeastWeight = 1e-30;

    // For each bin: the log of its largest weighted likelihood, and its likelihood under G relative to that.
    private readonly double[] offsets, totals;

    // Atoms × bins.
    private AlignedBuffer likelihoods;
    private Band[] bands = [];

    /// <summary>What <see cref="Likelihoods"/> have been divided by, in logs.</summary>
    public ReadOnlySpan<double> Offsets => offsets;

    /// <summary>After an allocation, each bin's likelihood at an atom. Only the atom's band is set.</summary>
    public Span<double> Likelihoods(int atom) => likelihoods.Slice(atom * width, width);

    /// <summary>After an allocation, the bins whose rows an atom can hold.</summary>
    public Band BandOf(int atom) => bands[atom];

    /// <summary>One of <see cref="Likelihoods"/>, also outside the band.</summary>
    public double Likelihood(int atom, int bin)
    {
        var (vector, lane) = Math.DivRem(bin, Doubles.Count);
        return Math.Exp(bins.Blocks[vector].LogLikelihood(new(Process.Atom(atom)))[lane] - offsets[bin]);
    }

    private void Evaluate()
    {
        Reserve(Process.Count);
        Span<double> weights = Process.Weights;
        Span<Doubles> top = offsets.Vectors();
        top.Fill(new(double.MinValue));
        for (int atom = 0; atom < weights.Length; atom++)
        {
            Span<Doubles> logs = Likelihoods(atom).Vectors();
            Doubles logWeight = new(Math.Log(Math.Max(weights[atom], LeastWeight)));
            bins.LogLikelihoods(Process.Atom(atom), logs);
            for (int i = 0; i < logs.Length; i++)
            {
                top[i] = Vector.MaxNative(top[i], logs[i] + logWeight);
            }
        }

        Array.Clear(totals);
        for (int atom = 0; atom < weights.Length; atom++)
        {
            Band band = Exponentiate(Likelihoods(atom).Vectors());
            Spans.AddScaled(band.Of(totals), Math.Max(weights[atom], LeastWeight), band.Of(Likelihoods(atom)));
            bands[atom] = band;
        }
    }

    // Finds the band of an atom's log-likelihoods, and turns those within it into relative likelihoods.
    private Band Exponentiate(Span<Doubles> logs)
    {
        Span<Doubles> top = offsets.Vectors();
        Doubles least = new(-Negligible);
        int from = 0;
        int to = logs.Length;
        while (from < to && Vector.LessThanAll(logs[from] - top[from], least))
        {
            from++;
        }

        while (from < to && Vector.LessThanAll(logs[to - 1] - top[to - 1], least))
        {
            to--;
        }

        // Single precision serves for a likelihood that is already relative, and does two vectors at once.
        for (int i = from; i < to; i += 2)
        {
            int next = Math.Min(i + 1, to - 1);
            Floats both = Lanes.Exp(Vector.Narrow(logs[i] - top[i], logs[next] - top[next]));
            logs[next] = Vector.WidenUpper(both);
            logs[i] = Vector.WidenLower(both);
        }

        return new(from, to);
    }
}
