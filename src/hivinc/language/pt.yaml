# The words of the brief, in Portuguese as it is written in Mozambique. They are model-translated from
# en.yaml: have them read by a Portuguese speaker before you publish, and then set `translation` to "".
# To change any, copy its key into a file of your own, under the same headings, and name that file
# as `report.wording`. hivinc fills in each {placeholder}.

text:
  language: pt
  translation: Texto traduzido do inglês por um modelo de linguagem (model-translated).
  decimal_mark: ","
  thousands_mark: space
  percent: "{value}%"
  range: "{lower} a {upper}"
  range_in_table: "{lower}–{upper}"
  estimate: "{value} ({range})"
  missing: "–"
  unbounded: sem limite
  suppressed: omitido
  any_level: "{variable} {level}"
  titled_level: "{variable}: {level}"
  excluded_level: "excepto {level}"
  at_least: "{variable} de pelo menos {value}"
  at_most: "{variable} de no máximo {value}"
  either: ou
  and: e
  table: "Tabela {number}."
  figure: "Figura {number}."
  made_by: "Produzido com o hivinc {version}"
  synthetic: Dados sintéticos
  synthetic_throughout: "Dados sintéticos. Estes valores provêm de uma simulação e não descrevem nenhuma população real."
  synthetic_banner: "Dados sintéticos. Os valores ({surveys}) provêm de uma simulação e não descrevem nenhuma população real."

  title: Estimativas da incidência do HIV
  prevalence_title: "Estimativas da prevalência do HIV"
  countries: "{count} países"
  countries_unknown: "{count} inquéritos"
  people_aged: "Pessoas de {ages} anos"
  only: "Limitado a: {filter}"
  not_included: "Este resumo não contém valores para: {surveys}."

  findings: Principais resultados
  incidence: >-
    Todos os anos, cerca de {per_thousand} em cada 1 000 pessoas sem HIV contraem o vírus, o que
    corresponde a uma incidência de {value} por ano (intervalo de {level}: {range}).
  pooled_incidence: >-
    No conjunto dos {count} países, cerca de {per_thousand} em cada 1 000 pessoas sem HIV contraem o
    vírus todos os anos, o que corresponde a uma incidência de {value} por ano (intervalo de {level}:
    {range}).
  infections: "Isto representa cerca de {count} novas infecções por ano."
  too_few_cases: "Foram encontradas demasiado poucas infecções recentes para medir a incidência. É pouco provável que ultrapasse {upper} por ano."
  no_incidence: O inquérito não fornece uma estimativa das novas infecções.
  incidence_spread: "Consoante o país, a incidência estimada vai de {lowest} a {highest} por ano."
  incidence_spread_unknown: "As estimativas de incidência dos inquéritos vão de {lowest} a {highest} por ano."
  by_sex: "A incidência é de {women} por ano nas mulheres e de {men} nos homens."
  higher_in_women: É mais alta nas mulheres, para além do que o acaso explicaria.
  higher_in_men: É mais alta nos homens, para além do que o acaso explicaria.
  sexes_unsure: Os dados não permitem dizer que sexo tem a incidência mais alta.
  sexes_unsure_alone: "Estes dois valores, por si só, não permitem dizer qual é a mais alta. A tabela dos factores de risco permite, porque usa mais inquéritos ou tem em conta outros factores."
  sex_ratio: "A razão {first}/{second} é de {ratio}."
  adjusted_sex_ratio: "{basis}, a razão {first}/{second} é de {ratio}."
  within_surveys: "dentro dos inquéritos, em todas as rondas"
  adjusted_for: "com ajustamento ({factors})"
  by_model: "no modelo dos factores de risco"
  higher_within_women: "A incidência nas mulheres foi mais alta dentro destes inquéritos; a dimensão da diferença no conjunto da população é incerta."
  higher_within_men: "A incidência nos homens foi mais alta dentro destes inquéritos; a dimensão da diferença no conjunto da população é incerta."
  pooled_years: "Anos dos inquéritos: {years}."
  shared_ages: "Isto refere-se às idades comuns aos inquéritos, {ages} anos."
  in_group: "{group} – a incidência é de {value} por ano."
  none_in_group: "{group} – foram encontradas muito poucas infecções recentes para medir a incidência. É pouco provável que ultrapasse {upper} por ano."
  caution_for: "Entre {group}, {caution}"
  fell: "A incidência diminuiu entre {first} e {last}, de {before} para {after} por ano."
  rose: "A incidência aumentou entre {first} e {last}, de {before} para {after} por ano."
  trend_unsure: >-
    Os inquéritos de {first} e de {last} não permitem dizer se a incidência aumentou ou diminuiu. As
    suas estimativas são de {before} e de {after} por ano.
  trend_size: "Os dados são compatíveis com qualquer evolução entre {lower} e {upper}."
  a_fall: "uma descida de {amount}"
  a_rise: "uma subida de {amount}"
  any_rise: uma subida de qualquer dimensão
  pooled_fell: "No conjunto dos {count} países, a incidência diminuiu{by} entre os inquéritos, de {before} para {after} por ano."
  pooled_rose: "No conjunto dos {count} países, a incidência aumentou{by} entre os inquéritos, de {before} para {after} por ano."
  by_amount: " {amount}"
  pooled_unsure: "No conjunto dos {count} países, os inquéritos não permitem dizer se a incidência aumentou ou diminuiu. As estimativas são de {before} e depois de {after} por ano."
  trend_ratio: "A razão último/primeiro inquérito é de {ratio}."
  trend_yearly: "Isto corresponde a uma variação de {change} por ano."
  trend_without: "Países não incluídos, por falta de dois inquéritos comparáveis: {countries}."
  typical_country: "No país típico, seja qual for a sua dimensão, a razão é de {ratio}, ou seja, {change} por ano."
  trends_differ: "As tendências dos países diferem para além do que o acaso explicaria ({p})."
  trends_alike: "O acaso pode explicar as diferenças entre as tendências dos países ({p}), embora diferenças moderadas passassem despercebidas."
  one_left_out: "Retirando um país de cada vez, a razão no conjunto dos restantes vai de {lower} a {upper}."
  fell_among: "A incidência diminuiu nestes grupos, com estas razões. {groups}."
  rose_among: "A incidência aumentou nestes grupos, com estas razões. {groups}."
  unsure_among: "Nestes grupos isoladamente, a razão é demasiado incerta para concluir. {groups}."
  survives_all: "{finding} mantém-se em todos os outros pressupostos testados ({count})."
  survives_some: "{finding} mantém-se em {held} dos {count} outros pressupostos testados; o anexo apresenta cada um."
  survives_all_shown: "{finding} mantém-se em todos os outros pressupostos com resultado a apresentar ({count})."
  survives_some_shown: "{finding} mantém-se em {held} dos {count} outros pressupostos com resultado a apresentar; o anexo apresenta cada um."
  no_figure_under: "Pressupostos testados que não deram resultado: {count}{names}."
  response_unknown: "Os ficheiros de {surveys} não contêm pessoas não testadas a quem se saiba ter sido oferecido um teste, pelo que a participação é desconhecida e o seu efeito nos resultados que deles dependem não pôde ser estudado."
  untested_alike_trend: "Os pressupostos contados acima são diferentes: alteram por igual a incidência das pessoas não testadas nas duas rondas, o que em grande parte se pode anular."
  untested_alike_sex_ratio: "Os pressupostos contados acima são diferentes: alteram por igual a incidência das mulheres e dos homens não testados, o que em grande parte se pode anular."
  group_without: "{group}, sem {countries}"
  untested_trend: "Este resultado deixaria de ser claro se, apenas na última ronda, as pessoas não testadas tivessem {times} vezes a incidência das testadas."
  untested_sex_ratio: "Este resultado deixaria de ser claro se apenas os homens não testados tivessem {times} vezes a incidência dos testados."
  fell_in: "Países onde a incidência diminuiu entre os inquéritos: {countries}."
  rose_in: "Países onde a incidência aumentou entre os inquéritos: {countries}."
  unsure_in: "Países onde os inquéritos não permitem dizer se a incidência aumentou ou diminuiu: {countries}."
  prevalence: "A prevalência do HIV é de {value}."
  pooled_prevalence: "No conjunto dos {count} países, a prevalência do HIV é de {value}."
  prevalence_by_sex: "É de {women} nas mulheres e de {men} nos homens."
  prevalence_spread: "Consoante o local, a prevalência do HIV vai de {lowest} a {highest}."
  plhiv: "Cerca de {count} pessoas vivem com HIV."
  coverage: "De todas as pessoas que vivem com HIV, {treated} estão em tratamento."
  coverage_suppressed: "De todas as pessoas que vivem com HIV, {treated} estão em tratamento, e {both} estão em tratamento e têm a carga viral suprimida."
  suppression: "De todas as pessoas que vivem com HIV, {value} têm a carga viral suprimida."
  suppression_spread: "De todas as pessoas que vivem com HIV, entre {lowest} e {highest} têm a carga viral suprimida."
  cascade: >-
    Das pessoas que vivem com HIV, {aware} conhecem o seu estado. Destas, {treated} estão em tratamento
    e, das que estão em tratamento, {suppressed} têm a carga viral suprimida. A meta é de 95% em cada
    etapa.

  key_table: "{place}: principais valores, cada um com o seu intervalo de {level}."
  country_table: "Último inquérito de cada país. Cada valor tem o seu intervalo de {level}."
  country_table_unknown: "Os principais valores de cada inquérito. Cada valor tem o seu intervalo de {level}."
  every_country: Conjunto dos países
  rates_note: "A incidência refere-se às pessoas sem HIV. Método: {method}."
  cascade_note: "Os três 95 são a percentagem das pessoas que vivem com HIV que conhecem o seu estado, a percentagem destas que estão em tratamento, e a percentagem destas últimas com a carga viral suprimida."
  self_reported_note: "Para {surveys}, os dois primeiros 95 baseiam-se apenas no que as pessoas declararam. Algumas não revelam o seu estado, pelo que as proporções reais são mais altas."
  hidden_mark: "“{mark}”: o valor baseia-se em poucas pessoas, ou permitiria deduzir um valor relativo a poucas pessoas."
  hidden_note: "Um valor é omitido se se basear em menos de {count} pessoas, ou se permitir calcular um valor desses."
  rows_hidden: "Algumas linhas não são apresentadas: assentam em menos de {count} pessoas ou, seja qual for a sua dimensão, permitiriam calcular os resultados de algumas pessoas."

  groups: Quem é mais afectado?
  groups_table: "Incidência nos principais grupos, em % por ano, com o seu intervalo de {level}."
  groups_figure: Incidência nos principais grupos. Cada linha é o intervalo; um símbolo vazio pede cautela.
  prevalence_figure: Prevalência do HIV em cada grupo. Cada linha é o intervalo.
  care: Diagnóstico e tratamento
  coverage_table: "Cobertura do tratamento nos últimos inquéritos, entre todas as pessoas que vivem com HIV. Cada valor tem o seu intervalo de {level}."
  care_figure: Progresso rumo às metas 95-95-95. Cada linha é o intervalo; a linha tracejada é a meta.

  trend: A incidência diminuiu?
  trend_intro: >-
    Uma razão inferior a 1 significa uma incidência mais baixa no último inquérito. Quando o seu intervalo
    inclui 1, os inquéritos não permitem dizer em que sentido a incidência evoluiu. Isso não prova que
    se tenha mantido igual.
  trend_figure: Incidência em cada inquérito. Cada linha é o intervalo; um símbolo vazio pede cautela.
  trend_table: "Incidência no primeiro e no último inquérito, em % por ano ({method})."
  pooled_trend_table: "Países em conjunto: incidência nos primeiros e nos últimos inquéritos, em % por ano, e a variação com o seu intervalo de {level} ({method})."
  pooled_trend_note: "Nas duas rondas, cada país é ponderado pela sua população sem HIV mais recente."
  countries_alone: "Os inquéritos de um só país muitas vezes não detectam uma variação que vários países em conjunto conseguem mostrar."
  between: "{country}, {first} a {last}"

  areas: Onde é que a incidência é mais alta?
  areas_intro: >-
    Uma área raramente tem infecções recentes suficientes para ser medida isoladamente, pelo que estes
    valores provêm de um modelo. Este atenua os picos reais e não deve servir para ordenar as áreas.
  areas_viraemia: "O modelo usa também a percentagem de pessoas com carga viral não suprimida em cada área."
  areas_above: "{place}: áreas onde a incidência é provavelmente superior à média: {areas}."
  areas_none_above: "{place}: o inquérito não permite dizer que áreas estão acima da média."
  areas_not_modelled: "{place}: os dados são insuficientes para estimar a incidência por área."
  areas_table: "{place}: incidência modelada por área, com o seu intervalo de {level} ({method})."
  areas_figure: "{place}: incidência modelada por área. Cada linha é o intervalo."
  maps_figure: >-
    {place}: os dois mapas lêem-se em conjunto. Onde o da direita está a cinzento, o inquérito não
    permite dizer se a área está acima ou abaixo da média.

  risk: Que factores estão associados a um risco maior?
  risk_intro: >-
    Uma razão de 2 significa o dobro da incidência do grupo de comparação, entre pessoas semelhantes nos
    outros factores. Quando o intervalo inclui 1, os dados não permitem dizer qual dos grupos tem a
    incidência mais alta. Trata-se de associações, não necessariamente de causas.
    Estas razões podem diferir da simples comparação de dois grupos.
  risk_pooled: "Os intervalos valem para o conjunto destes inquéritos. Uma razão pode variar de país para país."
  risk_table: "{place}: razões de incidência ajustadas, com os seus intervalos de {level} ({method})."
  surveys_together: "Conjunto dos {count} inquéritos"
  per_unit: "por cada {unit}"
  per_point: "por ponto percentual"
  per_years: "por cada {unit} anos"

  method: Método e limitações
  survey_method: "Os valores provêm de {kind} em que {people} pessoas têm um resultado do teste de HIV."
  surveys_method: "Os valores provêm de {count} {kind} em que {people} pessoas têm um resultado do teste de HIV."
  covers: "População abrangida ({surveys}): {covers}."
  selected_people: "Os valores ({surveys}) provêm de {kind} e não descrevem a população geral."
  weighted: "São ponderados para representar a população."
  not_weighted: "Não foram usados ponderadores ({surveys}), pelo que esses valores descrevem as pessoas inquiridas."
  other_method: "Para {parts}, o método é diferente, pelo que esses valores podem não coincidir com os principais."
  pooled_method: Os valores conjuntos usam o último inquérito de cada país, ponderado pela população a que o valor se refere (para a incidência, as pessoas sem HIV).
  limits: >-
    Cada intervalo é a gama de valores compatíveis com os dados. Não tem em conta as ausências, as
    recusas nem as respostas incorrectas.
  incidence_limits: >-
    Um inquérito encontra poucas infecções novas, pelo que os intervalos da incidência são largos, e
    pequenas diferenças entre grupos, locais ou anos podem dever-se ao acaso.
  calibration_limits: "A incidência depende também da calibração do teste de sangue: o tempo durante o qual uma infecção nova parece recente. Esse tempo foi medido noutras pessoas e pode ser algo diferente aqui."
  throughout: "Esta ressalva não é repetida junto de cada valor a que se aplica: «{caution}»"
  annex: O anexo técnico, em inglês, contém os métodos completos e os restantes resultados.

  axis_incidence: Incidência, % por ano
  axis_prevalence: Prevalência do HIV, %
  axis_share: "%"
  map_incidence: Incidência modelada, % por ano
  map_standing: Em relação à média
  national: Média

  # The tables of the survey report.
  sheet_total: "Total"
  sheet_characteristic: "Característica"
  sheet_interval: "IC de {level}"
  sheet_lower: "{interval}, limite inferior"
  sheet_upper: "{interval}, limite superior"
  sheet_notes: "Notas"
  report_title: "Tabelas para o relatório do inquérito"
  report_about: "Sobre estas tabelas"
  report_intro: "A apresentação, os grupos etários, as características e os sinais para grupos pequenos são do hivinc, e não foram comparados com um relatório publicado. IC é um intervalo de confiança. As pessoas cuja característica é desconhecida contam apenas nos totais."
  report_left_out: "O que fica de fora, e porquê"
  report_left_out_line: "{reason} Fica de fora: {what}."
  report_by_age: "{what}, por sexo e idade. {place}"
  report_by_characteristic: "{what}, por sexo e características seleccionadas. {place}"
  report_by_place: "{what}, por local. {place}"
  report_errors: "{what}: erros de amostragem. {place}"
  report_age: "Idade"
  report_n_note: "n é o número não ponderado de pessoas em que um valor se baseia."
  report_households_note: "n é o número de habitações ocupadas ou de situação desconhecida. Estas últimas contam na taxa segundo a proporção das outras habitações que estão ocupadas."
  report_counts_note: "Os ponderadores, se existirem, são ajustados para somarem o número de pessoas na amostra de cada linha. LAg é o teste de avidez com antigénio limitante, CV a carga viral e ARV a pesquisa de anti-retrovirais."
  report_incidence_note: "A incidência é a probabilidade de uma pessoa sem HIV o contrair num ano, calculada como nos programas do PHIA. Uma infecção é recente segundo o teste de avidez com antigénio limitante (LAg), com carga viral (CV) não suprimida e, para LAg+CV+ARV, sem anti-retrovirais no sangue."
  report_limits_note: "Limites de confiança: {kinds}."
  report_mdri_note: "A duração média da infecção recente (MDRI) é fixada em {days} dias. O valor do resumo pode diferir, porque pode usar outro método, outra MDRI, outra taxa de falsos recentes ou outras idades."
  report_few: "O valor baseia-se em {count} a {most} pessoas, e deve ser lido com cautela."
  report_too_few: "Omitido, porque se baseia em menos de {count} pessoas."
  report_hidden: "Omitido, porque permitiria, com os outros valores, calcular os resultados de algumas pessoas."
  report_uncounted: "Não indicado, porque o número de pessoas identificaria algumas que não têm resultado."
  report_absent: "Não se aplica, ou não foi estimado."
  report_rows_hidden: "Um grupo com poucas pessoas pode não ter linha."

labels:
  one_survey:
    household: um inquérito aos agregados familiares
    antenatal: um inquérito em consultas pré-natais
    facility: um inquérito em unidades sanitárias
    key_population: um inquérito a uma população-chave
    other: um inquérito
  several_surveys:
    household: inquéritos aos agregados familiares
    antenatal: inquéritos em consultas pré-natais
    facility: inquéritos em unidades sanitárias
    key_population: inquéritos a uma população-chave
    other: inquéritos
  method:
    rita3: RITA3
    rita2: RITA2
    historical: histórico
    naive: ingénuo
    kassanjee: Kassanjee
    phia: PHIA oficial
    testing_history: historial de testagem
  method_in_words:
    rita3: >-
      A incidência provém de um algoritmo de testagem de infecção recente (RITA3): uma análise de sangue
      que distingue as infecções recentes das antigas, excluindo as pessoas diagnosticadas, em tratamento
      ou com a carga viral suprimida. O método tem em conta o tempo até ao diagnóstico e os resultados
      falsos do teste.
    rita2: >-
      A incidência provém de um algoritmo de testagem de infecção recente (RITA2): uma análise de sangue
      que distingue as infecções recentes das antigas, excluindo as pessoas em tratamento ou com a carga
      viral suprimida. O método tem em conta o tempo até ao início do tratamento e os resultados falsos
      do teste.
    historical: >-
      A incidência provém de uma análise de sangue que distingue as infecções recentes das antigas. O
      método histórico não tem em conta o diagnóstico precoce nem os resultados falsos.
    naive: >-
      A incidência provém de uma análise de sangue que distingue as infecções recentes das antigas. O
      método ingénuo não tem em conta o diagnóstico precoce e tende a subestimar a incidência.
    kassanjee: >-
      A incidência provém de uma análise de sangue que distingue as infecções recentes das antigas. O
      método de Kassanjee tem em conta o tempo durante o qual uma infecção parece recente e os resultados
      falsos do teste. Sobrestima a incidência se estes forem mais frequentes do que o previsto, por
      exemplo quando há pessoas que interromperam o tratamento.
    phia: >-
      A incidência é calculada como nos relatórios das avaliações do impacto do HIV na população (PHIA):
      a partir de uma análise de sangue que distingue as infecções recentes das antigas, excluindo as
      pessoas em tratamento ou com a carga viral suprimida. É o risco de contrair o HIV num ano.
    testing_history: >-
      A incidência é calculada a partir do historial de testagem: quantas pessoas com HIV não estão
      diagnosticadas e com que frequência as pessoas fazem o teste. Só reflecte uma mudança da epidemia
      ao fim de alguns anos.
  figure:
    incidence: Incidência do HIV, % por ano
    new_infections: Novas infecções por ano
    prevalence: Prevalência do HIV, %
    suppressed: Carga viral suprimida, % das pessoas com HIV
    aware: "Primeiro 95: conhecem o seu estado, %"
    treated_of_aware: "Segundo 95: em tratamento, %"
    suppressed_of_treated: "Terceiro 95: carga viral suprimida, %"
    plhiv: "Pessoas que vivem com HIV"
    treated: "Em tratamento, % das pessoas com HIV"
    treated_and_suppressed: "Em tratamento e com supressão viral, % das pessoas com HIV"
  short_figure:
    incidence: Incidência, % por ano
    new_infections: Novas infecções por ano
    prevalence: Prevalência, %
    suppressed: Supressão viral, %
    aware: Primeiro 95, %
    treated_of_aware: Segundo 95, %
    suppressed_of_treated: Terceiro 95, %
    plhiv: "Pessoas com HIV"
    treated: "Em tratamento, %"
    treated_and_suppressed: "Em tratamento e com supressão viral, %"
  step_of_care:
    aware: Conhecem o seu estado
    treated_of_aware: Destas, em tratamento
    suppressed_of_treated: Destas, com supressão viral
  heading:
    survey: Inquérito
    domain: Grupo
    before: Primeiro
    after: Último
    later_over_earlier: Último ÷ primeiro
    yearly: "Variação por ano, %"
    verdict: Evolução
    area: Área
    modelled: Incidência, % por ano
    new_infections: Novas infecções por ano
    standing: Em relação à média
    factor: Factor
    compared_with: Comparado com
    adjusted_ratio: Razão ajustada
  part: { trend: a tendência, areas: as áreas, risk: os factores de risco }
  finding: { trend: Esta variação, sex_ratio: A diferença entre os sexos }
  verdict: { fell: Desceu, rose: Subiu, unsure: Indeterminada, none: Não comparado }
  standing: { above: Provavelmente acima, unsure: Indeterminado, below: Provavelmente abaixo, none: Sem valor }
  caution:
    no_cases: Não foi encontrada nenhuma infecção recente; só o limite superior é informativo.
    few_cases: Foram encontradas poucas infecções recentes, pelo que este valor deve ser lido com cautela.
    few_people: Este valor baseia-se em poucas pessoas e deve ser lido com cautela.
    narrow_interval: O intervalo pode ser demasiado estreito.
    test_assumed: A estimativa depende de pressupostos sobre a análise de sangue que podem não se verificar aqui.
    history_model: A estimativa não tem em conta o envelhecimento das pessoas entre a infecção e o diagnóstico.
    earlier_version: Uma versão anterior do hivinc assinalou este valor como duvidoso.
    incomplete: Não foi possível incluir algumas pessoas ou alguns inquéritos.
    mostly_model: Este valor baseia-se mais no modelo do que nas infecções recentes da própria área.
    cases_alone: Este valor baseia-se apenas nas infecções recentes, sem as cargas virais.
    no_estimate: Os dados não fornecem uma estimativa.
  variable: { sex: sexo, age_group: idade, residence: área de residência, region: região }
  covariate: { age: idade, community_viraemia: viremia comunitária }
  area: { (missing): Área desconhecida }
  domain: { all: Total }
  level:
    sex: { female: mulheres, male: homens }
    residence: { urban: áreas urbanas, peri_urban: áreas periurbanas, rural: áreas rurais }
  level_pattern:
    age_group: "{level} anos"
    band_under: "menos de {upper}"
    band_between: "de {lower} a menos de {upper}"
    band_from: "{lower} ou mais"
  report_chapter:
    response: "Participação"
    incidence: "Incidência do HIV"
    prevalence: "Prevalência do HIV"
    testing: "Testagem do HIV"
    suppression: "Supressão da carga viral"
    cascade: "Metas 95-95-95"
    cd4: "Contagem de CD4"
    errors: "Apêndice: erros de amostragem"
  report_indicator:
    blood_response: "Participação no teste de sangue entre as pessoas entrevistadas"
    household_response: "Participação dos agregados familiares"
    interview_response: "Participação na entrevista"
    counts: "Números usados no cálculo da incidência"
    count_negative: "HIV-negativos"
    count_positive: "HIV-positivos"
    incidence_lag_vl: "Incidência anual do HIV (LAg+CV)"
    new_infections_lag_vl: "Novas infecções por ano (LAg+CV)"
    count_tested_lag_vl: "Testados para infecção recente (LAg+CV)"
    count_recent_lag_vl: "Infecções recentes (LAg+CV)"
    incidence_lag_vl_arv: "Incidência anual do HIV (LAg+CV+ARV)"
    new_infections_lag_vl_arv: "Novas infecções por ano (LAg+CV+ARV)"
    count_tested_lag_vl_arv: "Testados para infecção recente (LAg+CV+ARV)"
    count_recent_lag_vl_arv: "Infecções recentes (LAg+CV+ARV)"
    prevalence: "Prevalência do HIV"
    plhiv: "Pessoas que vivem com HIV"
    ever_tested: "Teste de HIV alguma vez na vida"
    tested_12_months: "Teste de HIV nos últimos 12 meses"
    suppressed: "Supressão da carga viral entre as pessoas que vivem com HIV"
    cd4_under_200: "CD4 inferior a 200 células/µL entre as pessoas que vivem com HIV"
    cd4_under_350: "CD4 inferior a 350 células/µL entre as pessoas que vivem com HIV"
    conditional: "Metas 95-95-95, cada uma entre quem atingiu a anterior"
    overall: "Metas 95-95-95 entre todas as pessoas que vivem com HIV"
    aware: "Estado conhecido, entre as pessoas que vivem com HIV"
    treated_of_aware: "Em tratamento, entre quem conhece o seu estado"
    suppressed_of_treated: "Carga viral suprimida, entre quem está em tratamento"
    treated: "Em tratamento, entre as pessoas que vivem com HIV"
    treated_and_suppressed: "Em tratamento e com carga viral suprimida, entre as pessoas que vivem com HIV"
    conditional_reported: "Metas 95-95-95, cada uma entre quem atingiu a anterior (segundo as declarações)"
    overall_reported: "Metas 95-95-95 entre todas as pessoas que vivem com HIV (segundo as declarações)"
    aware_reported: "Estado conhecido, entre as pessoas que vivem com HIV (segundo as declarações)"
    treated_of_aware_reported: "Em tratamento, entre quem conhece o seu estado (segundo as declarações)"
    suppressed_of_treated_reported: "Carga viral suprimida, entre quem está em tratamento (segundo as declarações)"
    treated_reported: "Em tratamento, entre as pessoas que vivem com HIV (segundo as declarações)"
    treated_and_suppressed_reported: "Em tratamento e com carga viral suprimida, entre as pessoas que vivem com HIV (segundo as declarações)"
  report_column:
    estimate: "%"
    count: "Número"
    n: "n"
    se: "Erro padrão"
    design_effect: "Efeito do desenho"
  report_topic:
    residence: "Área de residência"
    region: "Região"
    marital_status: "Estado civil"
    education: "Escolaridade"
    wealth: "Quintil de riqueza"
    pregnancy: "Gravidez"
  report_weights:
    blood: "Os valores usam os ponderadores do teste de sangue."
    interview: "Os valores usam os ponderadores da entrevista."
    none: "Os valores não são ponderados."
  report_treatment:
    arv: "As pessoas com anti-retrovirais no sangue contam como diagnosticadas e em tratamento, seja qual for a sua declaração."
    viral_load: "As pessoas com carga viral suprimida contam como diagnosticadas e em tratamento, seja qual for a sua declaração."
    self_report: "O diagnóstico e o tratamento baseiam-se apenas nas declarações."
  report_limits:
    logit: "na escala logit"
    exact: "binomiais exactos"
    wald: "estimativa mais ou menos um múltiplo do seu erro padrão"
    beta: "segundo a distribuição beta"
    phia: "como nos programas do PHIA"
  report_reason:
    no_recency_test: "Os ficheiros não têm teste de infecção recente."
    other_assay: "O teste de infecção recente não é o LAg, pelo que os algoritmos do PHIA não se aplicam."
    no_viral_load: "Faltam as cargas virais nos ficheiros."
    no_arv_test: "Os ficheiros não têm pesquisa de anti-retrovirais."
    cases_in_care: "Mais de um terço das pessoas que este algoritmo classifica como infecções recentes estão em tratamento ou têm a carga viral suprimida. A maioria foi infectada há muito tempo, pelo que os valores seriam demasiado altos."
    no_self_report: "Os ficheiros não têm pergunta sobre o diagnóstico."
    no_treatment_question: "Os ficheiros não têm pergunta sobre o tratamento."
    no_cd4: "Os ficheiros não têm contagens de CD4."
    no_testing_question: "Os ficheiros não têm pergunta sobre testes de HIV anteriores."
    no_test_date: "Os ficheiros não indicam a data do último teste."
    relative_weights: "A soma dos ponderadores não é a população. A definição “population” indica a sua dimensão."
    no_untested: "Os ficheiros não indicam quem foi convidado a fazer o teste e não o fez."
    no_roster: "O ficheiro dos agregados ou a lista dos seus membros está em falta, incompleto ou ilegível."
    not_in_roster: "Falta aos ficheiros dos agregados uma variável que selecciona as pessoas analisadas."
    no_column: "Não foi encontrada nenhuma coluna para a característica. Indique-a nas definições do inquérito, com a linha entre parênteses."
    nobody: "Não há ninguém no denominador."
    hidden: "Cada valor baseia-se em poucas pessoas, ou revelaria os resultados de algumas."
  names: # any name of a country, group, area or level, and what to print for it
    Cameroon: Camarões
    Côte d'Ivoire: Costa do Marfim
    Eswatini: Essuatíni
    Ethiopia: Etiópia
    Kenya: Quénia
    Lesotho: Lesoto
    Mozambique: Moçambique
    Namibia: Namíbia
    Nigeria: Nigéria
    Rwanda: Ruanda
    Tanzania: Tanzânia
    Zambia: Zâmbia
    Zimbabwe: Zimbabué
    Education: Escolaridade
    No education: Sem escolaridade
    Primary: Primária
    Secondary: Secundária
    More than secondary: Superior
    Wealth quintile: Quintil de riqueza
    Lowest: Mais baixo
    Second: Segundo
    Middle: Médio
    Fourth: Quarto
    Highest: Mais elevado
    Marital status: Estado civil
    Never married: Nunca casou
    Married or cohabiting: Casamento ou união
    Divorced or separated: Divórcio ou separação
    Widowed: Viuvez
    Partners in the year: Parceiros no último ano
    None: Nenhum
    One: Um
    Two or more: Dois ou mais
    Condom at last sex: Preservativo na última relação
    Used: Usou
    Not used: Não usou
    No sex in the year: Sem relações no último ano
    Male circumcision: Circuncisão masculina
    Medical: Médica
    Non-medical: Não médica
    Uncircumcised: Não circuncidado
    Circumcised, provider unknown: Circuncidado, prestador desconhecido
    Not known: Desconhecido
    Sex and circumcision: Sexo e circuncisão
    uncircumcised men: homens não circuncidados
    medically circumcised men: homens com circuncisão médica
    other circumcised men: outros homens circuncidados
    women: mulheres
