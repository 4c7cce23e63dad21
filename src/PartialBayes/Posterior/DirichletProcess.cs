namespace PartialBayes.Posterior;

/// <summary>The rows' log-likelihood under a mixture of one or two atoms, with their allocations summed out.</summary>
internal interface ISmallMixture
{
    /// <summary><paramref name="share"/> is the weight of the first atom.</summary>
    double LogLikelihood(ReadOnlySpan<double> first, ReadOnlySpan<double> second, double share);

    /// <summary>Draws every row's cluster given the process's one or two atoms, and sets its sizes.</summary>
    void Allocate();
}

/// <summary>
/// One chain's G: weighted atoms, each with one log variance for each dimension. Given G rows are independent, which
/// is what lets the samplers run across rows.
/// </summary>
internal sealed class DirichletProcess(ProcessPrior prior, int rows, RandomStream random)
{
    // Sticks are broken until this share of one row is left. The last atom takes it all, so the error is its square.
    private const double RowsLeft = 0.02;
    private const int MostAtoms = 4096;

    private double[] logVariances = new double[64 * prior.Base.Length], weights = new double[64];
    private int[] sizes = new int[64];

    public Concentration Concentration { get; } = new(rows, prior.Shape, prior.Scale);

    public InverseChiSquare[] Base { get; private set; } = prior.Base;

    public int Dimensions { get; } = prior.Base.Length;

    public int Count { get; private set; }

    /// <summary>How many of the atoms, the first ones, held rows when the weights were drawn.</summary>
    public int Occupied { get; private set; }

    /// <summary>Every atom of G that is heavier than this is among those held.</summary>
    public double Resolution => RowsLeft / rows;

    public Span<double> Weights => weights.AsSpan(0, Count);

    public Span<int> Sizes => sizes.AsSpan(0, Count);

    public Span<double> LogVariances => logVariances.AsSpan(0, Count * Dimensions);

    public Span<double> Atom(int atom) => logVariances.AsSpan(atom * Dimensions, Dimensions);

    public void Clear() => Count = 0;

    /// <summary>Returns the new atom's log variances, for the caller to fill.</summary>
    public Span<double> Add(double weight)
    {
        if (Count == weights.Length)
        {
            Array.Resize(ref logVariances, 2 * Count * Dimensions);
            Array.Resize(ref weights, 2 * Count);
            Array.Resize(ref sizes, 2 * Count);
        }

        (weights[Count], sizes[Count]) = (weight, 0);
        return Atom(Count++);
    }

    /// <summary>log G0, as a density of the log variances and up to a constant.</summary>
    public double LogPrior(ReadOnlySpan<double> atom)
    {
        double sum = 0;
        for (int d = 0; d < atom.Length; d++)
        {
            sum += Base[d].LogKernel(atom[d]);
        }

        return sum;
    }

    /// <summary>The variance over the rows of their log variance, for a process of one dimension.</summary>
    public double Spread()
    {
        double sum = 0, squares = 0;
        for (int atom = 0; atom < Count; atom++)
        {
            double gap = logVariances[atom] - logVariances[0];
            (sum, squares) = (sum + sizes[atom] * gap, squares + sizes[atom] * gap * gap);
        }

        return Math.Max(0, squares - sum * sum / rows) / rows;
    }

    /// <summary>Keeps the atoms that hold rows, in order. <paramref name="moved"/>, unless empty, receives where each went.</summary>
    public void DropEmpty(Span<int> moved)
    {
        int kept = 0;
        for (int atom = 0; atom < Count; atom++)
        {
            if (!moved.IsEmpty)
            {
                moved[atom] = kept;
            }

            if (sizes[atom] > 0)
            {
                Atom(atom).CopyTo(Atom(kept));
                (weights[kept], sizes[kept]) = (weights[atom], sizes[atom]);
                kept++;
            }
        }

        Count = kept;
    }

    /// <summary>Given occupied atoms and their sizes, draws G0 if it is learned, c, the weights and the unoccupied atoms.</summary>
    public void DrawRest()
    {
        Base = prior.LearnsBase ? [ProcessPrior.DrawBase(LogVariances, random)] : Base;
        Occupied = Count;
        double concentration = Math.Exp(Concentration.DrawLog(Count, random));
        double rest = concentration > 1e-200 ? random.Gamma(concentration) : 0, total = rest;
        for (int atom = 0; atom < Count; atom++)
        {
            total += weights[atom] = random.Gamma(sizes[atom]);
        }

        System.Numerics.Tensors.TensorPrimitives.Divide(Weights, total, Weights);
        for (rest /= total; rest > 1e-30;)
        {
            double left = rest > Resolution && Count < MostAtoms ? rest * Math.Exp(Math.Log(random.Uniform()) / concentration) : 0;
            Span<double> atom = Add(rest - left);
            for (int d = 0; d < Dimensions; d++)
            {
                atom[d] = random.LogVariance(Base[d]);
            }

            rest = left;
        }
    }

    /// <summary>
    /// With one cluster c is next to 0 and new atoms all but never appear, so this move splits the one or merges two,
    /// with c integrated out. It follows <see cref="DropEmpty"/>.
    /// </summary>
    /// <param name="mixture">The likelihood.</param>
    /// <param name="holdsHeavier">Whether the heavier atom stays where it is. Otherwise the mean does.</param>
    public void SplitOrMerge(ISmallMixture mixture, bool holdsHeavier)
    {
        if (Count > 2)
        {
            return;
        }

        ReadOnlySpan<double> gapScales = [0.1, 0.4, 1.5];
        bool splits = Count == 1;
        double logitScale = 1 + 0.4 * Math.Log(rows), gapScale = gapScales[random.Below(gapScales.Length)];
        double logit = splits ? logitScale * random.Normal() : random.LogGamma(sizes[0]) - random.LogGamma(sizes[1]);
        double share = 1 / (1 + Math.Exp(-logit)), pull = holdsHeavier ? Math.Round(share) : share;
        Span<double> whole = stackalloc double[Dimensions], first = stackalloc double[Dimensions], second = stackalloc double[Dimensions];

        // The two labellings of a split are one partition, hence the half.
        double logRatio = Math.Log(Concentration.NewClusterWeight(1) / 2) - MathNet.Numerics.Distributions.Normal.PDFLn(0, logitScale, logit);
        for (int d = 0; d < Dimensions; d++)
        {
            double gap = splits ? gapScale * random.Normal() : Atom(0)[d] - Atom(1)[d];
            whole[d] = splits ? Atom(0)[d] : Atom(1)[d] + pull * gap;
            (first[d], second[d]) = (whole[d] + (1 - pull) * gap, whole[d] - pull * gap);
            logRatio += Base[d].LogConstant - MathNet.Numerics.Distributions.Normal.PDFLn(0, gapScale, gap);
        }

        logRatio += LogPrior(first) + LogPrior(second) - LogPrior(whole);
        logRatio += mixture.LogLikelihood(first, second, share) - mixture.LogLikelihood(whole, whole, 1);
        if (!random.Accepts(splits ? logRatio : -logRatio))
        {
            return;
        }

        if (splits)
        {
            Clear();
            first.CopyTo(Add(share));
            second.CopyTo(Add(1 - share));
            mixture.Allocate();
        }

        // A split that leaves one side empty is rejected.
        if (!splits || Sizes.Contains(0))
        {
            Clear();
            whole.CopyTo(Add(1));
            mixture.Allocate();
        }
    }

    /// <summary>
    /// G as a test uses it, after <see cref="DrawRest"/>. Unoccupied atoms give way to G0 itself, which decides the far
    /// tail, once their mass is below <paramref name="mostBaseMass"/>.
    /// </summary>
    public Draw ToDraw(double mostBaseMass)
    {
        int kept = Count;
        double rest = 0;
        while (kept > Occupied && rest + weights[kept - 1] <= mostBaseMass)
        {
            rest += weights[--kept];
        }

        // A small mass enters linearly, so its mean serves, and is not 0 when c underflows.
        double mean = Concentration.BaseMass(Occupied), baseMass = mean < 0.1 * Math.Min(mostBaseMass, 0.1) && kept == Occupied ? mean : Math.Max(rest, 1e-30);
        return new(logVariances[..(kept * Dimensions)], [.. weights.Take(kept).Select(weight => weight * (1 - baseMass) / (1 - rest))], baseMass, Base, []);
    }
}
