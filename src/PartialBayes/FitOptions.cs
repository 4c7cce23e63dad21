namespace PartialBayes;

/// <summary>What to fit.</summary>
public sealed record FitOptions
{
    /// <summary>The noise model. The default is that of <see cref="Prior"/>, or else the Normal model.</summary>
    public Model? Model { get; init; }

    /// <summary>Lets the variance depend on each row's mean.</summary>
    public bool TrendOnMean { get; init; }

    /// <summary>Lets the variance depend on a covariate, with one value for each row.</summary>
    public MatrixView? Trend { get; init; }

    /// <summary>The prior on the Dirichlet process.</summary>
    public Hyperprior Hyperprior { get; init; }

    /// <summary>With the input and the vector path, it fixes every number.</summary>
    public long Seed { get; init; }

    /// <summary>The number of chains. The default is 4, or 8 for a Pólya model.</summary>
    public int? Chains { get; init; }

    /// <summary>Sweeps of each chain after warm-up. By default chains run until the Monte Carlo error is small.</summary>
    public int? Iterations { get; init; }

    /// <summary>A noise model to test the rows against, in place of learning one from them.</summary>
    public Prior? Prior { get; init; }
}
