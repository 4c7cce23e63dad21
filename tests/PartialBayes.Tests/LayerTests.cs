using System.Text.RegularExpressions;
using PartialBayes.Models;

namespace PartialBayes.Tests;

/// <summary>The core's folders depend one way, and only the catalogue's entries know one model from another.</summary>
public class LayerTests
{
    // Each may use those before it. The last is the files at the root.
    private static readonly string[] Layers =
    [
        "Api", "Support", "Numerics", "Rows", "Counts", "Posterior", "Models", "SharedNoise", "Inference", "Reports",
        "Standalone", "",
    ];

    private static readonly CoreSources Core = new();

    [Fact]
    public void EveryFolderIsALayer() => Assert.Empty(Core.Files.Keys.Select(file => Below(file, "")).Except(Layers));

    [Fact]
    public void ALayerUsesOnlyThoseBeforeIt()
    {
        int Rank(string file) => Array.IndexOf(Layers, Below(file, ""));
        Assert.Contains(("Plan.cs", "Rows/RowSet.cs"), Core.Uses);
        Assert.DoesNotContain(Core.Uses, use => Rank(use.From) < Rank(use.To));
    }

    [Fact]
    public void TheFoldersWithinALayerFormNoCycle()
    {
        foreach (string folder in Core.Files.Keys.Select(file => file[..(file.LastIndexOf('/') + 1)]).Distinct())
        {
            bool Inside(string file) => file.StartsWith(folder, StringComparison.Ordinal);
            var edges = Core.Uses
                .Where(use => Inside(use.From) && Inside(use.To))
                .Select(use => (From: Below(use.From, folder), To: Below(use.To, folder)))
                .Where(edge => edge.From != edge.To)
                .ToHashSet();

            // Only a cycle survives the removal of edges into parts that use nothing.
            while (edges.RemoveWhere(edge => !edges.Any(next => next.From == edge.To)) > 0)
            {
            }

            Assert.True(edges.Count == 0, $"In '{folder}' these lead to a cycle: {string.Join(", ", edges)}");
        }
    }

    [Fact]
    public void TheCatalogueHasEachModelOnce()
    {
        Assert.Equal(Enum.GetValues<Model>(), Catalogue.All.Select(entry => entry.Model).Order());
        Assert.Distinct(Catalogue.All.Select(entry => entry.Name));
        Assert.Throws<InputException>(() => FitOf(Noise(30, 4, 1), (Model)Catalogue.All.Count));
    }

    [Fact]
    public void AModelIsNamedOnlyByItsOwnEntry() => Assert.All(Enum.GetNames<Model>(), name =>
        Assert.Single(Core.Files.Values.SelectMany(text => Regex.Matches(text, $@"\bModel\.{name}\b"))));

    // The next folder on the way to a file, or "" if the file is in this one.
    private static string Below(string file, string folder)
    {
        string[] steps = file[folder.Length..].Split('/');
        return steps.Length > 1 ? steps[0] : "";
    }
}
