namespace WflGym.Options;

/// <summary>Suggestions for mistyped names.</summary>
internal static class Spelling
{
    private const int LongestCompared = 64;

    /// <summary>The choice with the fewest edits from <paramref name="typed"/>, ignoring case; null when there are none.</summary>
    public static string? Nearest(string typed, IEnumerable<string> choices) =>
        choices.MinBy(choice => EditDistance(Shorten(typed).ToUpperInvariant(), choice.ToUpperInvariant()));

    /// <summary>A sentence to end an error with.</summary>
    public static string Suggest(string typed, IReadOnlyCollection<string> choices) =>
        choices.Count switch
        {
            0 => "There are none to choose from.",
            1 => $"The only choice is '{choices.First()}'.",
            _ => $"The nearest is '{Nearest(typed, choices)}'; the choices are {string.Join(", ", choices)}.",
        };

    /// <summary>Cuts text from a client to a length that is safe to repeat in a message.</summary>
    public static string Shorten(string text) => text.Length <= LongestCompared ? text : text[..LongestCompared] + "…";

    private static int EditDistance(string from, string to)
    {
        int[] row = [.. Enumerable.Range(0, to.Length + 1)];
        foreach (char letter in from)
        {
            int diagonal = row[0]++;
            for (int j = 1; j <= to.Length; j++)
            {
                int substituted = diagonal + (letter == to[j - 1] ? 0 : 1);
                diagonal = row[j];
                row[j] = Math.Min(substituted, Math.Min(row[j], row[j - 1]) + 1);
            }
        }

        return row[^1];
    }
}
