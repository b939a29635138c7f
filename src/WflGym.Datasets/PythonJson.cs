using System.Text.Json.Nodes;
using System.Text.RegularExpressions;

namespace WflGym.Datasets;

/// <summary>JSON as Python writes it, which has bare words for the numbers that are not finite.</summary>
internal static partial class PythonJson
{
    /// <summary>Such a word becomes a string.</summary>
    public static JsonNode? Parse(string text) =>
        JsonNode.Parse(
            StringOrWord().Replace(text, match => match.Value[0] == '"' ? match.Value : $"\"{match.Value}\"")
        );

    [GeneratedRegex(
        """
            "(?> [^"\\]+ | \\. )*"  # A string, which stays as it is.
            | -?Infinity | NaN
            """,
        RegexOptions.IgnorePatternWhitespace
    )]
    private static partial Regex StringOrWord();
}
