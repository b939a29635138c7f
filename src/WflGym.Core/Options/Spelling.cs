namespace WflGym.Options;

/// <summary>Suggestions for mistyped names. A wrong suggestion misleads, so there is often none.</summary>
internal static class Spelling
{
    private const int LongestCompared = 64;
    private const int MostEdits = 3;
    private const int ShortestPart = 3;

    /// <summary>
    /// The choice that <paramref name="typed"/> was probably meant as: a known synonym, a near match, or a longer name
    /// that it is part of. Case, leading dashes and '-' against '_' do not count. Null when there is none.
    /// </summary>
    public static string? Nearest(string typed, IEnumerable<string> choices)
    {
        string word = Fold(Shorten(typed));
        string[] names = [.. choices];
        return Array.Find(names, name => Fold(name) == word)
            ?? Array.Find(names, name => Synonyms.Means(word, Fold(name)))
            ?? names.Where(name => IsNear(word, Fold(name))).MinBy(name => EditDistance(word, Fold(name)))
            ?? Array.Find(names, name => IsPartOf(word, Fold(name)));
    }

    /// <summary>A sentence to end an error with.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> choices)
    {
        if (choices.Count <= 1)
        {
            return choices.Count == 0 ? "There are none to choose from." : $"The only choice is '{choices.First()}'.";
        }

        string all = string.Join(", ", choices);
        return Nearest(typed, choices) is { } nearest
            ? $"The nearest is '{nearest}'; the choices are {all}."
            : $"The choices are {all}.";
    }

    /// <summary>Cuts text from a client to a length that is safe to repeat in a message.</summary>
    public static string Shorten(string text) => text.Length <= LongestCompared ? text : text[..LongestCompared] + "…";

    private static string Fold(string name) => name.TrimStart('-').Replace('-', '_').ToLowerInvariant();

    // One edit for every three letters: with more, any short word is near any other.
    private static bool IsNear(string word, string name) =>
        EditDistance(word, name) <= Math.Min(Math.Min(word.Length, name.Length) / 3, MostEdits);

    private static bool IsPartOf(string word, string name) =>
        word.Length >= ShortestPart
        && (name.StartsWith(word, StringComparison.Ordinal) || name.Split('_').Contains(word));

    /// <summary>The fewest insertions, deletions, substitutions and swaps of neighbours.</summary>
    private static int EditDistance(string from, string to)
    {
        // Each entry is the distance between the first i letters of one and the first j of the other.
        var edits = new int[from.Length + 1, to.Length + 1];
        for (int i = 0; i <= from.Length; i++)
        {
            for (int j = 0; j <= to.Length; j++)
            {
                edits[i, j] = i == 0 || j == 0 ? i + j : Cheapest(i, j);
            }
        }

        return edits[from.Length, to.Length];

        int Cheapest(int i, int j)
        {
            int bySubstituting = edits[i - 1, j - 1] + (from[i - 1] == to[j - 1] ? 0 : 1);
            int byInsertingOrDeleting = Math.Min(edits[i, j - 1], edits[i - 1, j]) + 1;
            int cheapest = Math.Min(bySubstituting, byInsertingOrDeleting);
            bool isSwap = i > 1 && j > 1 && from[i - 1] == to[j - 2] && from[i - 2] == to[j - 1];
            return isSwap ? Math.Min(cheapest, edits[i - 2, j - 2] + 1) : cheapest;
        }
    }
}
