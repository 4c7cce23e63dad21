using PartialBayes.Models.Mixture;
using PartialBayes.Posterior;

namespace PartialBayes.Models.Normal;

/// <summary>
/// Adds up, for each bin, the weights that one of its rows would give to the clusters and to G0 if it were taken out
/// and put back. The sum is proportional to the posterior mean of G given the other rows, against which a row's
/// p-value is exact (the theorem's form b′). The plain mean of G is added up too, for each batch.
/// </summary>
internal sealed class LeaveOneOutSums
{
    private readonly VarianceBins bins;
    private readonly VarianceGrid grid;
    private readonly int width;

    // A fixed unit for each bin's likelihood, so that sweeps add up.
    private readonly double[] units, evidence, total, common, scratch;
    private AlignedBuffer own;
    private InverseChiSquare evidenceOf;

    public LeaveOneOutSums(VarianceBins bins, VarianceGrid grid, InverseChiSquare start)
    {
        (this.bins, this.grid, width) = (bins, grid, bins.Counts.Length);
        (units, evidence, total, common, scratch) = (new double[width], new double[width], new double[width], new double[width], new double[width]);
        bins.LogEvidence(start, units);
        Sums = new double[grid.Slots * (width + MonteCarloError.BatchesPerChain)];
    }

    /// <summary>Slots × padded bins, and then batches × slots.</summary>
    public double[] Sums { get; }

    public void Add(BinnedChain chain, int batch)
    {
        DirichletProcess process = chain.Process;
        Span<int> sizes = process.Sizes;
        int clusters = sizes.Length - sizes.Count(0);
        double fresh = process.Concentration.NewClusterWeight(clusters);
        double freshBesideFewer = sizes.Contains(1) ? process.Concentration.NewClusterWeight(clusters - 1) : 0;
        if (evidenceOf != process.Base[0])
        {
            bins.LogEvidence(evidenceOf = process.Base[0], evidence);
        }

        own = own.Length < sizes.Length * width ? new(2 * sizes.Length * width) : own;
        Span<Doubles> totals = total.Vectors(), unit = scratch.Vectors(), commons = common.Vectors();
        for (int i = 0; i < totals.Length; i++)
        {
            Doubles offset = chain.Offsets.Vectors()[i];
            totals[i] = Spans.Exp(Vector.MinNative(evidence.Vectors()[i] - offset, new Doubles(300))) * fresh;
            unit[i] = Spans.Exp(Vector.MinNative(Vector.MaxNative(units.Vectors()[i] - offset, new Doubles(-100)), new Doubles(100)));
        }

        for (int atom = 0; atom < sizes.Length; atom++)
        {
            if (sizes[atom] > 0)
            {
                Spans.AddScaled(total, sizes[atom], chain.Likelihoods(atom));
            }
        }

        // own[atom] is the share of a bin's rows that the atom holds, over the bin's likelihood without one of them.
        commons.Clear();
        for (int atom = 0; atom < sizes.Length; atom++)
        {
            Span<Doubles> owns = Own(atom).Vectors(), members = chain.Members(atom).Vectors(), likelihoods = chain.Likelihoods(atom).Vectors();
            for (int i = 0; sizes[atom] > 1 && i < owns.Length; i++)
            {
                commons[i] += owns[i] = members[i] * unit[i] / (totals[i] - likelihoods[i]);
            }

            if (sizes[atom] == 1)
            {
                AddSingleton(chain, atom, fresh, freshBesideFewer);
            }
        }

        double baseMass = process.Concentration.BaseMass(clusters);
        Array.Clear(total);
        for (int atom = 0; atom < sizes.Length; atom++)
        {
            if (sizes[atom] > 0)
            {
                Span<Doubles> owns = Own(atom).Vectors();
                for (int i = 0; i < owns.Length; i++)
                {
                    unit[i] = commons[i] * sizes[atom] - owns[i];
                    totals[i] += owns[i] * (sizes[atom] == 1 ? freshBesideFewer : fresh);
                }

                Deposit(grid.Place(process.Atom(atom)[0]), scratch, batch, (1 - baseMass) * sizes[atom] / bins.Rows);
            }
        }

        Deposit(grid.Place(process.Base[0]), total, batch, baseMass);
    }

    private Span<double> Own(int atom) => own.Slice(atom * width, width);

    // Where the row's own atom dwarfs the rest, what remains is summed afresh rather than by subtraction.
    private void AddSingleton(BinnedChain chain, int atom, double counted, double fresh)
    {
        int bin = chain.Members(atom).IndexOf(1.0);
        double ofBase = Math.Exp(Math.Clamp(evidence[bin] - chain.Offsets[bin], -300, 300)), others = total[bin] - counted * ofBase - chain.Likelihoods(atom)[bin];
        if (others < 1e-6 * total[bin])
        {
            others = 0;
            for (int other = 0; other < chain.Process.Count; other++)
            {
                others += other == atom ? 0 : chain.Process.Sizes[other] * chain.Likelihoods(other)[bin];
            }
        }

        Own(atom).Clear();
        common[bin] += Own(atom)[bin] = scratch[bin] / (others + fresh * ofBase);
    }

    private void Deposit((int Slot, double Share) place, double[] perBin, int batch, double weight)
    {
        Span<Doubles> values = perBin.Vectors(), lower = Sums.AsSpan(place.Slot * width, width).Vectors(), upper = Sums.AsSpan((place.Slot + 1) * width, width).Vectors();
        Doubles lowerShare = new(1 - place.Share), upperShare = new(place.Share);
        for (int i = 0; i < values.Length; i++)
        {
            lower[i] = Vector.MultiplyAddEstimate(values[i], lowerShare, lower[i]);
            upper[i] = Vector.MultiplyAddEstimate(values[i], upperShare, upper[i]);
        }

        int slot = (width + batch) * grid.Slots + place.Slot;
        Sums[slot] += (1 - place.Share) * weight;
        Sums[slot + 1] += place.Share * weight;
    }
}
