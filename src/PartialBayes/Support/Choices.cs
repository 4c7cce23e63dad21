namespace PartialBayes.Support;

/// <summary>The words by which R, Python and C choose options.</summary>
internal static class Choices
{
    public static Hyperprior ParseHyperprior(string name) => (Hyperprior)Parse(name, ["auto", "paper"], "hyperprior");

    /// <summary>The word's position among the known ones.</summary>
    public static int Parse(string name, string[] known, string option)
    {
        int index = Array.IndexOf(known, name);
        InputException.Require(index >= 0, $"Unknown {option} '{name}'. Choose one of {Names.Quote(known, 30)}.");
        return index;
    }
}
